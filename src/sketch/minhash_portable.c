#include "hash/universal.h"
#include "sketch/minhash_kernel.h"

void minhash_portable(Lanes lanes, const uint64_t *shingles, size_t count) {
    for (size_t lane = 0; lane < lanes.count; lane++) {
        uint32_t minimum = lanes.minima[lane];
        for (size_t i = 0; i < count; i++) {
            uint32_t value =
                multiply_shift(lanes.multipliers[lane], (uint32_t)(shingles[i] >> lane % 2 * 32));
            minimum = value < minimum ? value : minimum;
        }
        lanes.minima[lane] = minimum;
    }
}
