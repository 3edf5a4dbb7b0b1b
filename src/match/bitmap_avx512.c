#include "match/bitmap_kernel.h"

#include <immintrin.h>

enum { WIDTH = 8, STRETCH = 8 * WIDTH };

bool bitmap_within_avx512(const uint64_t *small, size_t small_words, const uint64_t *large,
                          size_t large_words, uint64_t limit) {
    if (small_words < WIDTH)
        return bitmap_within(small, small_words, large, large_words, limit);
    uint64_t differing = 0;
    for (size_t i = 0; i < small_words && differing <= limit;) {
        __m512i counts = _mm512_setzero_si512();
        for (size_t end = least(i + STRETCH, small_words); i < end; i += WIDTH) {
            __m512i bits =
                _mm512_xor_si512(_mm512_loadu_si512(small + i), _mm512_loadu_si512(large + i));
            for (size_t j = i + small_words; j < large_words; j += small_words)
                bits = _mm512_xor_si512(bits, _mm512_loadu_si512(large + j));
            counts = _mm512_add_epi64(counts, _mm512_popcnt_epi64(bits));
        }
        differing += (uint64_t)_mm512_reduce_add_epi64(counts);
    }
    return differing <= limit;
}
