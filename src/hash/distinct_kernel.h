/* Drops the repeats from a short list of well-mixed hashes, faster than a hash set does.
 *
 * Every hash writes its position to its slot, last to first, so a slot ends with the first that
 * fell into it. A hash that finds its own position there is new, and one that finds an equal hash
 * is a repeat. The few others go round again with other slots. No step branches on a hash, and no
 * slot is ever cleared, since only slots that were just written are read. It pays only where
 * vectors can be compressed. */
#ifndef DEDUP_HASH_DISTINCT_KERNEL_H
#define DEDUP_HASH_DISTINCT_KERNEL_H

#include "base/machine.h"

#include <stddef.h>

enum { DISTINCT_MAX = 1 << 16, DISTINCT_PADDING = 32 };

/* Scratch space, which needs no preparation. */
typedef struct {
    uint16_t slots[DISTINCT_MAX];
    uint16_t
        firsts[DISTINCT_MAX + DISTINCT_PADDING]; /* each hash's slot, and then what that holds */
    uint16_t unsettled[DISTINCT_MAX + DISTINCT_PADDING];
    bool is_repeat[DISTINCT_MAX + DISTINCT_PADDING];
} DistinctScratch;

/* Keeps the first of each of at most DISTINCT_MAX hashes, in order, and returns how many they are.
 * The array has room for DISTINCT_PADDING more. */
typedef size_t DistinctKernel(DistinctScratch *scratch, uint64_t *hashes, size_t count);
DistinctKernel distinct_avx2, distinct_avx512;

/* Returns NULL where a hash set is faster. */
static inline DistinctKernel *distinct_for(Kernel kernel) {
#if defined(__x86_64__)
    if (kernel == KERNEL_AVX2 || kernel == KERNEL_AVX512)
        return kernel == KERNEL_AVX2 ? distinct_avx2 : distinct_avx512;
#endif
    (void)kernel;
    return NULL;
}

#endif
