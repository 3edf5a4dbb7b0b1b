/* The inner loop of multiply-shift MinHash, once for each instruction set. minhash_portable.c is
 * the definition, and the others give the same values.
 *
 * Even functions hash a shingle's low half and odd ones its high half. A vector gets that for free
 * by broadcasting the shingle, and any band of two or more rows sees all 64 bits. */
#ifndef DEDUP_SKETCH_MINHASH_KERNEL_H
#define DEDUP_SKETCH_MINHASH_KERNEL_H

#include <stddef.h>
#include <stdint.h>

/* The arrays have minhash_room(count) items, and a kernel may work on all of them. */
typedef struct {
    const uint32_t *multipliers;
    uint32_t *minima;
    size_t count;
} Lanes;

/* Lowers each minimum to the least hash of these shingles. */
typedef void MinHashKernel(Lanes lanes, const uint64_t *shingles, size_t count);

MinHashKernel minhash_portable, minhash_avx2, minhash_avx512, minhash_neon;

/* A vector kernel passes over the shingles once for each group of vectors, whose minima stay in
 * registers. It inlines that pass for each size of group, so that the loop over vectors unrolls. */
#define UNROLLED __attribute__((always_inline)) static inline

#endif
