#include "sketch/minhash_kernel.h"

#include <arm_neon.h>

enum { WIDTH = 4, GROUP = 8 };

UNROLLED size_t lower(Lanes lanes, size_t first, size_t vectors, const uint64_t *shingles,
                      size_t count) {
    uint32x4_t multipliers[GROUP], minima[GROUP];
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++) {
        multipliers[v] = vld1q_u32(lanes.multipliers + first + v * WIDTH);
        minima[v] = vld1q_u32(lanes.minima + first + v * WIDTH);
    }
    for (size_t i = 0; i < count; i++) {
        uint32x4_t halves = vreinterpretq_u32_u64(vld1q_dup_u64(shingles + i));
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++)
            minima[v] = vminq_u32(minima[v], vmulq_u32(multipliers[v], halves));
    }
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++)
        vst1q_u32(lanes.minima + first + v * WIDTH, minima[v]);
    return vectors * WIDTH;
}

void minhash_neon(Lanes lanes, const uint64_t *shingles, size_t count) {
    for (size_t first = 0; first < lanes.count;) {
        size_t left = (lanes.count - first + WIDTH - 1) / WIDTH;
        if (left >= GROUP)
            first += lower(lanes, first, GROUP, shingles, count);
        else
            first += lower(lanes, first, 2, shingles, count);
    }
}
