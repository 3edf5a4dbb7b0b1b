#include "sketch/minhash_kernel.h"

#include <immintrin.h>

enum { WIDTH = 8, GROUP = 7 };

static inline __m256i load(const uint32_t *from) {
    return _mm256_loadu_si256((const __m256i *)from);
}

UNROLLED size_t lower(Lanes lanes, size_t first, size_t vectors, const uint64_t *shingles,
                      size_t count) {
    __m256i multipliers[GROUP], minima[GROUP];
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++) {
        multipliers[v] = load(lanes.multipliers + first + v * WIDTH);
        minima[v] = load(lanes.minima + first + v * WIDTH);
    }
    for (size_t i = 0; i < count; i++) {
        __m256i halves = _mm256_set1_epi64x((long long)shingles[i]);
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++)
            minima[v] = _mm256_min_epu32(minima[v], _mm256_mullo_epi32(multipliers[v], halves));
    }
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++)
        _mm256_storeu_si256((__m256i *)(lanes.minima + first + v * WIDTH), minima[v]);
    return vectors * WIDTH;
}

void minhash_avx2(Lanes lanes, const uint64_t *shingles, size_t count) {
    for (size_t first = 0; first < lanes.count;) {
        size_t left = (lanes.count - first + WIDTH - 1) / WIDTH;
        if (left >= GROUP)
            first += lower(lanes, first, GROUP, shingles, count);
        else if (left == 6)
            first += lower(lanes, first, 6, shingles, count);
        else if (left >= 3)
            first += lower(lanes, first, 3, shingles, count);
        else
            first += lower(lanes, first, 1, shingles, count);
    }
}
