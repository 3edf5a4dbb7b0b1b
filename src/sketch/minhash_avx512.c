#include "sketch/minhash_kernel.h"

#include <immintrin.h>

enum { WIDTH = 16, GROUP = 7 };

UNROLLED size_t lower(Lanes lanes, size_t first, size_t vectors, const uint64_t *shingles,
                      size_t count) {
    __m512i multipliers[GROUP], minima[GROUP];
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++) {
        multipliers[v] = _mm512_loadu_si512(lanes.multipliers + first + v * WIDTH);
        minima[v] = _mm512_loadu_si512(lanes.minima + first + v * WIDTH);
    }
    for (size_t i = 0; i < count; i++) {
        __m512i halves = _mm512_set1_epi64((long long)shingles[i]);
        __m512i products[GROUP];
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++) {
            products[v] = _mm512_mullo_epi32(multipliers[v], halves);
            /* Keeps the multiplications together. Alternating with the minima, as a compiler would
             * have them, they are dealt out to the ports worse: a quarter slower on Zen 4. */
            __asm__ volatile("" : "+v"(products[v]));
        }
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++)
            minima[v] = _mm512_min_epu32(minima[v], products[v]);
    }
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++)
        _mm512_storeu_si512(lanes.minima + first + v * WIDTH, minima[v]);
    return vectors * WIDTH;
}

/* Four lanes or fewer would waste most of a vector, so each quarter of it takes shingles of its
 * own. */
static void lower_quarter(Lanes lanes, size_t first, const uint64_t *shingles, size_t count) {
    __m512i multipliers =
        _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)(lanes.multipliers + first)));
    __m512i minima = _mm512_broadcast_i32x4(_mm_loadu_si128((__m128i *)(lanes.minima + first)));
    for (size_t next = 0; next < count; next += 8) {
        __m512i eight = _mm512_loadu_si512(shingles + (next + 8 <= count ? next : count - 8));
        __m512i swapped = _mm512_shuffle_epi32(eight, _MM_PERM_BADC);
        minima =
            _mm512_min_epu32(minima, _mm512_min_epu32(_mm512_mullo_epi32(multipliers, eight),
                                                      _mm512_mullo_epi32(multipliers, swapped)));
    }
    __m256i half =
        _mm256_min_epu32(_mm512_castsi512_si256(minima), _mm512_extracti64x4_epi64(minima, 1));
    _mm_storeu_si128(
        (__m128i *)(lanes.minima + first),
        _mm_min_epu32(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1)));
}

void minhash_avx512(Lanes lanes, const uint64_t *shingles, size_t count) {
    size_t odd = lanes.count % WIDTH;
    if (odd > 0 && odd <= WIDTH / 4 && count >= 8) {
        lanes.count -= odd;
        lower_quarter(lanes, lanes.count, shingles, count);
    }
    for (size_t first = 0; first < lanes.count;) {
        size_t left = (lanes.count - first + WIDTH - 1) / WIDTH;
        if (left == GROUP || left > GROUP + 1)
            first += lower(lanes, first, GROUP, shingles, count);
        else if (left == 6)
            first += lower(lanes, first, 6, shingles, count);
        else if (left >= 4)
            first += lower(lanes, first, 4, shingles, count);
        else if (left >= 2)
            first += lower(lanes, first, 2, shingles, count);
        else
            first += lower(lanes, first, 1, shingles, count);
    }
}
