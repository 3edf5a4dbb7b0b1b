#include "text/split_kernel.h"

#include <immintrin.h>

enum { LANES = 8, USUAL_NGRAM = 5, MAX_VECTOR_NGRAM = 12 };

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

/* The tokens that start in a block. Their starts and ends are bytes, counted from the block's. */
typedef struct {
    __m512i block, next, starts, ends;
} Tokens;

/* Copies out the two words of eight tokens, from the `first`. */
static inline void gather_eight(const Tokens *tokens, char first, uint64_t *lows, uint64_t *highs) {
    const long long each = 0x0101010101010101;
    const __m512i lanes = _mm512_add_epi8(
        _mm512_set_epi64(7 * each, 6 * each, 5 * each, 4 * each, 3 * each, 2 * each, each, 0),
        _mm512_set1_epi8(first));
    __m512i ends = _mm512_permutexvar_epi8(lanes, tokens->ends);
    __m512i at = _mm512_add_epi8(_mm512_permutexvar_epi8(lanes, tokens->starts),
                                 _mm512_set1_epi64(0x0706050403020100));
    _mm512_storeu_si512(lows + first,
                        _mm512_maskz_permutex2var_epi8(_mm512_cmplt_epu8_mask(at, ends),
                                                       tokens->block, at, tokens->next));
    at = _mm512_add_epi8(at, _mm512_set1_epi8(8));
    _mm512_storeu_si512(highs + first,
                        _mm512_maskz_permutex2var_epi8(_mm512_cmplt_epu8_mask(at, ends),
                                                       tokens->block, at, tokens->next));
}

static inline uint64_t spaces_of(__m512i block) {
    return _mm512_cmpeq_epi8_mask(block, _mm512_set1_epi8(' '));
}

static inline void hash_gathered(uint64_t *lows, const uint64_t *highs, size_t count) {
    for (size_t i = 0; i < count; i += LANES) {
        __m512i high = stir_lanes(_mm512_add_epi64(_mm512_loadu_si512(highs + i),
                                                   _mm512_set1_epi64((long long)HASH_GOLDEN)));
        __m512i low = _mm512_loadu_si512(lows + i);
        _mm512_storeu_si512(lows + i, fold_halves(stir_lanes(_mm512_add_epi64(low, high))));
    }
}

/* A block's long tokens. They wait until the end, where a mispredicted branch holds up less. */
typedef struct {
    uint64_t starts;
    uint32_t which;
    uint16_t at, first;
} Waiting;

static size_t hash_tokens(const char *folded, size_t size, uint64_t *hashes) {
    const __m512i positions = _mm512_set_epi64(
        0x3F3E3D3C3B3A3938, 0x3736353433323130, 0x2F2E2D2C2B2A2928, 0x2726252423222120,
        0x1F1E1D1C1B1A1918, 0x1716151413121110, 0x0F0E0D0C0B0A0908, 0x0706050403020100);
    Waiting waiting[TEXT_WINDOW / TEXT_BLOCK + 1];
    uint64_t highs[TEXT_WINDOW / 2 + TEXT_HASH_PADDING];
    size_t count = 0;
    size_t waiting_count = 0;
    uint64_t carry = 0;
    Tokens tokens = {.next = _mm512_loadu_si512(folded)};
    uint64_t next_spaces = spaces_of(tokens.next);
    for (size_t at = 0; at < size; at += TEXT_BLOCK) {
        uint64_t inside = ~next_spaces;
        tokens.block = tokens.next;
        tokens.next = _mm512_loadu_si512(folded + at + TEXT_BLOCK);
        next_spaces = spaces_of(tokens.next);
        uint64_t starts = inside & ~(inside << 1 | carry);
        carry = inside >> 63;
        if (size - at < TEXT_BLOCK)
            starts = _bzhi_u64(starts, (unsigned)(size - at));
        /* Adding a token's first bit carries to just past its last. */
        uint64_t ends = (inside + starts) & ~inside;
        __m512i last_end = _mm512_set1_epi8((char)(TEXT_BLOCK + _tzcnt_u64(next_spaces)));
        tokens.starts = _mm512_maskz_compress_epi8(starts, positions);
        tokens.ends = _mm512_mask_compress_epi8(last_end, ends, positions);
        unsigned found = (unsigned)__builtin_popcountll(starts);
        gather_eight(&tokens, 0, hashes + count, highs + count);
        gather_eight(&tokens, 8, hashes + count, highs + count);
        if (found > 16) {
            gather_eight(&tokens, 16, hashes + count, highs + count);
            gather_eight(&tokens, 24, hashes + count, highs + count);
        }
        __m256i sizes = _mm256_sub_epi8(_mm512_castsi512_si256(tokens.ends),
                                        _mm512_castsi512_si256(tokens.starts));
        uint32_t are_long =
            _bzhi_u32(_mm256_cmpge_epu8_mask(sizes, _mm256_set1_epi8(LONG_TOKEN)), found);
        waiting[waiting_count] = (Waiting){starts, are_long, (uint16_t)at, (uint16_t)count};
        waiting_count += are_long != 0;
        count += found;
    }
    hash_gathered(hashes, highs, count);
    for (size_t i = 0; i < waiting_count; i++) {
        for (uint32_t which = waiting[i].which; which; which &= which - 1) {
            size_t start = waiting[i].at + _tzcnt_u64(_pdep_u64(which, waiting[i].starts));
            hashes[waiting[i].first + _tzcnt_u32(which)] =
                hash_long_token(folded + start, folded + size);
        }
    }
    return count;
}

__attribute__((always_inline)) static inline void
combine_lanes(const uint64_t *hashes, size_t count, size_t ngram, uint64_t *shingles) {
    for (size_t i = 0; i < count; i += LANES) {
        __m512i sums = _mm512_loadu_si512(hashes + i + ngram - 1);
        uint64_t power = SHINGLE_RADIX;
#pragma GCC unroll 4
        for (size_t j = 2; j <= ngram; j++, power *= SHINGLE_RADIX)
            sums = _mm512_add_epi64(sums, times(_mm512_loadu_si512(hashes + i + ngram - j), power));
        _mm512_storeu_si512(shingles + i, fold_halves(times(fold_halves(sums), HASH_GOLDEN)));
    }
}

static void combine(const uint64_t *hashes, size_t count, size_t ngram, uint64_t *shingles) {
    if (ngram == USUAL_NGRAM)
        combine_lanes(hashes, count, USUAL_NGRAM, shingles);
    else if (ngram <= MAX_VECTOR_NGRAM)
        combine_lanes(hashes, count, ngram, shingles);
    else
        combine_rolling(hashes, count, ngram, shingles);
}

const TextKernel TEXT_AVX512 = {fold_ascii, classify, hash_tokens, combine};
