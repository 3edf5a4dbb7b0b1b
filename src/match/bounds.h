/* Bounds that rule a pair out without reading its sets, and never drop a true pair.
 *
 * J >= t needs the symmetric difference to be at most (1 - t) / (1 + t) x (|A| + |B|). In a parity
 * bitmap each shingle flips one bit, so shared shingles cancel, and the bits in which two bitmaps
 * differ are never more than that difference. */
#ifndef DEDUP_MATCH_BOUNDS_H
#define DEDUP_MATCH_BOUNDS_H

#include "base/machine.h"
#include "base/ratio.h"
#include "match/bitmap_kernel.h"
#include "store/sketch_block.h"

/* Writes bitmap_words(size) words, and returns the set's fingerprint, which costs nothing more. */
uint64_t bitmap_fill(const uint64_t *set, size_t size, uint64_t *bitmap);

typedef struct {
    Ratio threshold;
    uint64_t slack; /* (1 - t) / (1 + t) in units of 2^-32, rounded up */
    BitmapTest *is_within;
} Bound;

Bound bound_for(Ratio threshold, Kernel kernel);

/* Returns the least size of a set that can reach the threshold with one of `size`. */
static inline uint32_t bound_least_size(const Bound *bound, uint32_t size) {
    Ratio t = bound->threshold;
    return (uint32_t)(((uint128)size * t.numerator + t.denominator - 1) / t.denominator);
}

/* Returns false only if the two sets, which are not empty, are under the threshold. */
static inline bool bound_admits(const Bound *bound, uint32_t a_size, const uint64_t *a_bitmap,
                                uint32_t b_size, const uint64_t *b_bitmap) {
    uint64_t limit = ((uint64_t)a_size + b_size) * bound->slack >> 32;
    bool a_first = a_size <= b_size;
    uint32_t small = a_first ? a_size : b_size;
    uint32_t large = a_first ? b_size : a_size;
    return large - small <= limit &&
           bound->is_within(a_first ? a_bitmap : b_bitmap, bitmap_words(small),
                            a_first ? b_bitmap : a_bitmap, bitmap_words(large), limit);
}

#endif
