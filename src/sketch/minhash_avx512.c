#include "sketch/kernel.h"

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
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++)
            minima[v] = _mm512_min_epu32(minima[v], _mm512_mullo_epi32(multipliers[v], halves));
    }
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++)
        _mm512_storeu_si512(lanes.minima + first + v * WIDTH, minima[v]);
    return vectors * WIDTH;
}

void minhash_avx512(Lanes lanes, const uint64_t *shingles, size_t count) {
    for (size_t first = 0; first < lanes.count;) {
        size_t left = (lanes.count - first + WIDTH - 1) / WIDTH;
        if (left == GROUP || left > GROUP + 1)
            first += lower(lanes, first, GROUP, shingles, count);
        else if (left >= 4)
            first += lower(lanes, first, 4, shingles, count);
        else if (left >= 2)
            first += lower(lanes, first, 2, shingles, count);
        else
            first += lower(lanes, first, 1, shingles, count);
    }
}
