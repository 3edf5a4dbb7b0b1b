#include "text/split_kernel.h"

#include "base/bit_positions.h"

#include <immintrin.h>

enum { WIDTH = 32, LANES = 4, USUAL_NGRAM = 5 };

static inline __m256i load(const void *from) {
    return _mm256_loadu_si256(from);
}

static inline uint64_t top_bits(__m256i low, __m256i high) {
    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high)
                                                     << WIDTH;
}

static inline __m256i is_between(__m256i bytes, char first, char last) {
    return _mm256_and_si256(_mm256_cmpgt_epi8(bytes, _mm256_set1_epi8((char)(first - 1))),
                            _mm256_cmpgt_epi8(_mm256_set1_epi8((char)(last + 1)), bytes));
}

static size_t fold_ascii(const char *text, size_t size, char *folded) {
    const __m256i space = _mm256_set1_epi8(' ');
    if (size < WIDTH)
        return TEXT_PORTABLE.fold_ascii(text, size, folded);
    for (size_t next = 0; next < size; next += WIDTH) {
        size_t at = next + WIDTH <= size ? next : size - WIDTH; /* the last vector overlaps */
        __m256i bytes = load(text + at);
        __m256i keep = _mm256_or_si256(is_between(_mm256_or_si256(bytes, space), 'a', 'z'),
                                       is_between(bytes, '0', '9'));
        _mm256_storeu_si256((__m256i *)(folded + at),
                            _mm256_or_si256(_mm256_and_si256(bytes, keep), space));
        unsigned high = (unsigned)_mm256_movemask_epi8(bytes);
        if (high)
            return at + (size_t)__builtin_ctz(high);
    }
    return size;
}

static ByteMasks classify(const char *block) {
    const __m256i lowest_lead = _mm256_set1_epi8((char)0xC0);
    __m256i low = load(block);
    __m256i high = load(block + WIDTH);
    return (ByteMasks){top_bits(low, high), top_bits(_mm256_cmpgt_epi8(lowest_lead, low),
                                                     _mm256_cmpgt_epi8(lowest_lead, high))};
}

static inline uint64_t spaces_of(const char *block) {
    const __m256i space = _mm256_set1_epi8(' ');
    return top_bits(_mm256_cmpeq_epi8(load(block), space),
                    _mm256_cmpeq_epi8(load(block + WIDTH), space));
}

static inline __m256i each(uint64_t word) {
    return _mm256_set1_epi64x((long long)word);
}

/* AVX2 multiplies only halves of words, so a product comes in two parts: that of the low halves,
 * and the two cross terms, which count 2^32 times. Sums of products share the final step. */
typedef struct {
    __m256i low, cross;
} SplitProduct;

static inline SplitProduct multiply(__m256i words, uint64_t factor) {
    return (SplitProduct){_mm256_mul_epu32(words, each(factor)),
                          _mm256_mullo_epi32(words, each(factor << 32 | factor >> 32))};
}

static inline __m256i value_of(SplitProduct product) {
    __m256i sums = _mm256_add_epi32(product.cross, _mm256_srli_epi64(product.cross, 32));
    return _mm256_add_epi64(product.low, _mm256_slli_epi64(sums, 32));
}

static inline __m256i fold_halves(__m256i words) {
    return _mm256_xor_si256(words, _mm256_srli_epi64(words, 32));
}

static inline __m256i stir_lanes(__m256i words) {
    return value_of(
        multiply(fold_halves(value_of(multiply(words, TOKEN_FIRST_FACTOR))), TOKEN_SECOND_FACTOR));
}

static inline void store(uint64_t *to, __m256i words) {
    _mm256_storeu_si256((__m256i *)to, words);
}

/* Lists where the tokens start, with no branch on how many they are. */
static size_t list_starts(const char *folded, size_t size, uint16_t *starts) {
    size_t count = 0;
    uint64_t carry = 0;
    __m128i offset = _mm_setzero_si128();
    for (size_t at = 0; at < size; at += TEXT_BLOCK) {
        uint64_t inside = ~spaces_of(folded + at);
        uint64_t bits = _bzhi_u64(inside & ~(inside << 1 | carry),
                                  (unsigned)(size - at < TEXT_BLOCK ? size - at : TEXT_BLOCK));
        carry = inside >> 63;
#pragma GCC unroll 8
        for (int byte = 0; byte < 8; byte++, bits >>= 8) {
            __m128i places =
                _mm_cvtepu8_epi16(_mm_loadl_epi64((const __m128i *)&BIT_POSITIONS[bits & 0xFF]));
            _mm_storeu_si128((__m128i *)(starts + count), _mm_add_epi16(places, offset));
            offset = _mm_add_epi16(offset, _mm_set1_epi16(8));
            count += (size_t)__builtin_popcount(bits & 0xFF);
        }
    }
    memset(starts + count, 0, LANES * sizeof *starts);
    return count;
}

static inline __m256i load_two(const char *first, const char *second) {
    return _mm256_loadu2_m128i((const __m128i *)second, (const __m128i *)first);
}

/* Returns, for each word, ones in the bytes before its first space. All ones mean it has none. */
static inline __m256i before_space(__m256i words) {
    __m256i spaces = _mm256_cmpeq_epi8(words, _mm256_set1_epi8(' '));
    return _mm256_andnot_si256(spaces, _mm256_add_epi64(spaces, each(UINT64_MAX)));
}

/* Copies out the two words of four tokens, and returns a bit for each that is long. */
static inline unsigned gather_four(const char *folded, const uint16_t *starts, uint64_t *lows,
                                   uint64_t *highs) {
    __m256i even = load_two(folded + starts[0], folded + starts[2]);
    __m256i odd = load_two(folded + starts[1], folded + starts[3]);
    __m256i low = _mm256_unpacklo_epi64(even, odd);
    __m256i high = _mm256_unpackhi_epi64(even, odd);
    __m256i in_low = before_space(low);
    __m256i in_high =
        _mm256_and_si256(before_space(high), _mm256_cmpeq_epi64(in_low, each(UINT64_MAX)));
    store(lows, _mm256_and_si256(low, in_low));
    store(highs, _mm256_and_si256(high, in_high));
    return (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(in_high));
}

/* The steps are loops of their own, since one long chain of multiplications would fill the
 * processor's queues and leave it waiting. */
static size_t hash_tokens(const char *folded, size_t size, uint64_t *hashes) {
    enum { MAX_TOKENS = TEXT_WINDOW / 2 + TEXT_HASH_PADDING };
    uint16_t starts[MAX_TOKENS];
    uint64_t highs[MAX_TOKENS];
    uint8_t are_long[MAX_TOKENS / LANES + 8];
    const size_t count = list_starts(folded, size, starts);
    const size_t vectors = (count + LANES - 1) / LANES;
    for (size_t i = 0; i < count; i += LANES)
        are_long[i / LANES] = (uint8_t)gather_four(folded, starts + i, hashes + i, highs + i);
    for (size_t i = 0; i < count; i += LANES) {
        __m256i high = stir_lanes(_mm256_add_epi64(load(highs + i), each(HASH_GOLDEN)));
        store(hashes + i, _mm256_add_epi64(load(hashes + i), high));
    }
    for (size_t i = 0; i < count; i += LANES)
        store(hashes + i, fold_halves(stir_lanes(load(hashes + i))));
    store64(are_long + vectors, 0);
    for (size_t first = 0; first < vectors; first += 8) {
        for (uint64_t bits = load64(are_long + first); bits; bits &= bits - 1) {
            size_t i = (first + _tzcnt_u64(bits) / 8) * LANES + _tzcnt_u64(bits) % 8;
            if (i < count)
                hashes[i] = hash_long_token(folded + starts[i], folded + size);
        }
    }
    return count;
}

__attribute__((always_inline)) static inline void
combine_lanes(const uint64_t *hashes, size_t count, size_t ngram, uint64_t *shingles) {
    for (size_t i = 0; i < count; i += LANES) {
        SplitProduct sum = {load(hashes + i + ngram - 1), _mm256_setzero_si256()};
        uint64_t power = SHINGLE_RADIX;
#pragma GCC unroll 4
        for (size_t j = 2; j <= ngram; j++, power *= SHINGLE_RADIX) {
            SplitProduct term = multiply(load(hashes + i + ngram - j), power);
            sum = (SplitProduct){_mm256_add_epi64(sum.low, term.low),
                                 _mm256_add_epi32(sum.cross, term.cross)};
        }
        store(shingles + i,
              fold_halves(value_of(multiply(fold_halves(value_of(sum)), HASH_GOLDEN))));
    }
}

static void combine(const uint64_t *hashes, size_t count, size_t ngram, uint64_t *shingles) {
    if (ngram == USUAL_NGRAM)
        combine_lanes(hashes, count, USUAL_NGRAM, shingles);
    else if (ngram < USUAL_NGRAM)
        combine_lanes(hashes, count, ngram, shingles);
    else
        combine_rolling(hashes, count, ngram, shingles);
}

const TextKernel TEXT_AVX2 = {fold_ascii, classify, hash_tokens, combine};
