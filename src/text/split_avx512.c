#include "text/kernel.h"

#include <immintrin.h>

enum { LANES = 8, MOST_VECTOR_NGRAM = 12 };

static inline __mmask64 is_between(__m512i bytes, char first, char last) {
    return _mm512_cmple_epu8_mask(_mm512_sub_epi8(bytes, _mm512_set1_epi8(first)),
                                  _mm512_set1_epi8((char)(last - first)));
}

static size_t fold_ascii(const char *text, size_t size, char *folded) {
    const __m512i space = _mm512_set1_epi8(' ');
    for (size_t at = 0; at < size; at += TEXT_BLOCK) {
        __m512i bytes = size - at >= TEXT_BLOCK
                            ? _mm512_loadu_si512(text + at)
                            : _mm512_maskz_loadu_epi8(((uint64_t)1 << (size - at)) - 1, text + at);
        __m512i lowered = _mm512_or_si512(bytes, space);
        __mmask64 keep = is_between(lowered, 'a', 'z') | is_between(bytes, '0', '9');
        _mm512_storeu_si512(folded + at, _mm512_mask_mov_epi8(space, keep, lowered));
        uint64_t high = _mm512_movepi8_mask(bytes);
        if (high)
            return at + (size_t)__builtin_ctzll(high);
    }
    return size;
}

static ByteMasks classify(const char *block) {
    __m512i bytes = _mm512_loadu_si512(block);
    return (ByteMasks){_mm512_movepi8_mask(bytes),
                       _mm512_cmplt_epi8_mask(bytes, _mm512_set1_epi8((char)0xC0))};
}

static inline __m512i times(__m512i words, uint64_t factor) {
    return _mm512_mullo_epi64(words, _mm512_set1_epi64((long long)factor));
}

static inline __m512i fold_halves(__m512i words) {
    return _mm512_xor_si512(words, _mm512_srli_epi64(words, 32));
}

static inline __m512i stir_lanes(__m512i words) {
    return times(fold_halves(times(words, TOKEN_FIRST_FACTOR)), TOKEN_SECOND_FACTOR);
}

/* Zeroes each lane from its first space on. `goes_on` has the lanes that are still in their token,
 * and loses those that have a space. */
static inline __m512i before_space(__m512i bytes, __mmask8 *goes_on) {
    __m512i spaces = _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(' ')));
    __m512i below = _mm512_andnot_si512(spaces, _mm512_sub_epi64(spaces, _mm512_set1_epi64(1)));
    __m512i kept = _mm512_maskz_and_epi64(*goes_on, bytes, below);
    *goes_on = _mm512_mask_testn_epi64_mask(*goes_on, spaces, spaces);
    return kept;
}

/* Copies out the two words of eight tokens that start in `block`, whose starts are at `first`
 * onwards in `starts`. Returns those that are long. */
static inline uint64_t gather_eight(__m512i block, __m512i next, __m512i starts, char first,
                                    uint64_t *lows, uint64_t *highs) {
    const long long each = 0x0101010101010101;
    const __m512i lanes =
        _mm512_set_epi64(7 * each, 6 * each, 5 * each, 4 * each, 3 * each, 2 * each, each, 0);
    __m512i low_at = _mm512_add_epi8(
        _mm512_permutexvar_epi8(_mm512_add_epi8(lanes, _mm512_set1_epi8(first)), starts),
        _mm512_set1_epi64(0x0706050403020100));
    __m512i high_at = _mm512_add_epi8(low_at, _mm512_set1_epi8(8));
    __mmask8 goes_on = 0xFF;
    _mm512_storeu_si512(lows + first,
                        before_space(_mm512_permutex2var_epi8(block, low_at, next), &goes_on));
    _mm512_storeu_si512(highs + first,
                        before_space(_mm512_permutex2var_epi8(block, high_at, next), &goes_on));
    return (uint64_t)goes_on << first;
}

static inline void hash_gathered(uint64_t *lows, const uint64_t *highs, size_t count) {
    for (size_t i = 0; i < count; i += LANES) {
        __m512i high = stir_lanes(_mm512_add_epi64(_mm512_loadu_si512(highs + i),
                                                   _mm512_set1_epi64((long long)HASH_GOLDEN)));
        __m512i low = _mm512_loadu_si512(lows + i);
        _mm512_storeu_si512(lows + i, fold_halves(stir_lanes(_mm512_add_epi64(low, high))));
    }
}

static size_t hash_tokens(const char *folded, size_t size, uint64_t *hashes) {
    const __m512i positions = _mm512_set_epi64(
        0x3F3E3D3C3B3A3938, 0x3736353433323130, 0x2F2E2D2C2B2A2928, 0x2726252423222120,
        0x1F1E1D1C1B1A1918, 0x1716151413121110, 0x0F0E0D0C0B0A0908, 0x0706050403020100);
    /* Long tokens wait until the end, where a mispredicted branch holds up less. */
    struct {
        uint64_t starts;
        uint32_t which;
        uint16_t at, first;
    } waiting[TEXT_WINDOW / TEXT_BLOCK + 1];
    uint64_t highs[TEXT_WINDOW / 2 + TEXT_HASH_PADDING];
    size_t count = 0;
    size_t waiting_count = 0;
    uint64_t carry = 0;
    for (size_t at = 0; at < size; at += TEXT_BLOCK) {
        __m512i block = _mm512_loadu_si512(folded + at);
        __m512i next = _mm512_loadu_si512(folded + at + TEXT_BLOCK);
        uint64_t inside = _mm512_cmpneq_epi8_mask(block, _mm512_set1_epi8(' '));
        uint64_t bits = inside & ~(inside << 1 | carry);
        carry = inside >> 63;
        if (size - at < TEXT_BLOCK)
            bits = _bzhi_u64(bits, (unsigned)(size - at));
        unsigned tokens = (unsigned)__builtin_popcountll(bits);
        __m512i starts = _mm512_maskz_compress_epi8(bits, positions);
        uint64_t are_long = gather_eight(block, next, starts, 0, hashes + count, highs + count) |
                            gather_eight(block, next, starts, 8, hashes + count, highs + count);
        if (tokens > 16)
            are_long |= gather_eight(block, next, starts, 16, hashes + count, highs + count) |
                        gather_eight(block, next, starts, 24, hashes + count, highs + count);
        waiting[waiting_count].starts = bits;
        waiting[waiting_count].which = (uint32_t)_bzhi_u64(are_long, tokens);
        waiting[waiting_count].at = (uint16_t)at;
        waiting[waiting_count].first = (uint16_t)count;
        waiting_count += _bzhi_u64(are_long, tokens) != 0;
        count += tokens;
    }
    hash_gathered(hashes, highs, count);
    for (size_t i = 0; i < waiting_count; i++) {
        for (uint32_t which = waiting[i].which; which; which &= which - 1) {
            size_t start = waiting[i].at + _tzcnt_u64(_pdep_u64(which, waiting[i].starts));
            const char *end = memchr(folded + start, ' ', size + 1 - start);
            hashes[waiting[i].first + _tzcnt_u32(which)] =
                hash_token(folded + start, (size_t)(end - folded) - start);
        }
    }
    return count;
}

static void combine(const uint64_t *hashes, size_t count, size_t ngram, uint64_t *shingles) {
    if (ngram > MOST_VECTOR_NGRAM) {
        combine_rolling(hashes, count, ngram, shingles);
        return;
    }
    for (size_t i = 0; i < count; i += LANES) {
        __m512i sums = _mm512_loadu_si512(hashes + i);
        for (size_t j = 1; j < ngram; j++)
            sums = _mm512_add_epi64(times(sums, SHINGLE_RADIX), _mm512_loadu_si512(hashes + i + j));
        _mm512_storeu_si512(shingles + i, fold_halves(times(fold_halves(sums), HASH_GOLDEN)));
    }
}

const TextKernel TEXT_AVX512 = {fold_ascii, classify, hash_tokens, combine};
