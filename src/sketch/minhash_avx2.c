#include "sketch/kernel.h"

#include <immintrin.h>

enum { WIDTH = 8, GROUP = 4 };

static inline __m256i load(const uint32_t *from) {
    return _mm256_loadu_si256((const __m256i *)from);
}

UNROLLED size_t lower(Lanes lanes, size_t first, size_t vectors, const uint64_t *shingles,
                      size_t count) {
    __m256i multipliers[GROUP + 1], addends[GROUP + 1], minima[GROUP + 1];
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++) {
        multipliers[v] = load(lanes.multipliers + first + v * WIDTH);
        addends[v] = load(lanes.addends + first + v * WIDTH);
        minima[v] = load(lanes.minima + first + v * WIDTH);
    }
    for (size_t i = 0; i < count; i++) {
        __m256i halves = _mm256_set1_epi64x((long long)shingles[i]);
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++)
            minima[v] = _mm256_min_epu32(
                minima[v],
                _mm256_add_epi32(_mm256_mullo_epi32(multipliers[v], halves), addends[v]));
    }
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++)
        _mm256_storeu_si256((__m256i *)(lanes.minima + first + v * WIDTH), minima[v]);
    return vectors * WIDTH;
}

void minhash_avx2(Lanes lanes, const uint64_t *shingles, size_t count) {
    for (size_t first = 0; first < lanes.count;) {
        size_t left = (lanes.count - first + WIDTH - 1) / WIDTH;
        if (left == GROUP + 1) /* a vector alone would wait on its own minimum */
            first += lower(lanes, first, GROUP + 1, shingles, count);
        else if (left >= GROUP)
            first += lower(lanes, first, GROUP, shingles, count);
        else if (left == 3)
            first += lower(lanes, first, 3, shingles, count);
        else if (left == 2)
            first += lower(lanes, first, 2, shingles, count);
        else
            first += lower(lanes, first, 1, shingles, count);
    }
}
