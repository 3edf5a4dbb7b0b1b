#include "match/bitmap_kernel.h"

#include <immintrin.h>

enum { WIDTH = 4, STRETCH = 4 * WIDTH };

static inline __m256i load(const uint64_t *from) {
    return _mm256_loadu_si256((const __m256i *)from);
}

/* Counts the bits in each byte, by looking up its two nibbles. */
static inline __m256i count_bits(__m256i bytes) {
    const __m256i counts =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    const __m256i nibble = _mm256_set1_epi8(0x0F);
    return _mm256_add_epi8(
        _mm256_shuffle_epi8(counts, _mm256_and_si256(bytes, nibble)),
        _mm256_shuffle_epi8(counts, _mm256_and_si256(_mm256_srli_epi16(bytes, 4), nibble)));
}

bool bitmap_within_avx2(const uint64_t *small, size_t small_words, const uint64_t *large,
                        size_t large_words, uint64_t limit) {
    if (small_words < STRETCH)
        return bitmap_within(small, small_words, large, large_words, limit);
    uint64_t differing = 0;
    for (size_t start = 0; start < small_words && differing <= limit; start += STRETCH) {
        __m256i counts = _mm256_setzero_si256();
#pragma GCC unroll 4
        for (size_t i = start; i < start + STRETCH; i += WIDTH) {
            __m256i bits = _mm256_xor_si256(load(small + i), load(large + i));
            for (size_t j = i + small_words; j < large_words; j += small_words)
                bits = _mm256_xor_si256(bits, load(large + j));
            counts = _mm256_add_epi8(counts, count_bits(bits));
        }
        __m256i sums = _mm256_sad_epu8(counts, _mm256_setzero_si256());
        __m128i two =
            _mm_add_epi64(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
        differing += (uint64_t)(_mm_cvtsi128_si64(two) + _mm_extract_epi64(two, 1));
    }
    return differing <= limit;
}
