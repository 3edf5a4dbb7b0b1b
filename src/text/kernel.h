/* The byte-level loops of splitting text, once for each instruction set. split_portable.c is the
 * definition, and the others give the same results. */
#ifndef DEDUP_TEXT_KERNEL_H
#define DEDUP_TEXT_KERNEL_H

#include "base/machine.h"

#include <stddef.h>

enum {
    TEXT_BLOCK = 64,         /* kernels may write, and find_edges read, this far past the end */
    TEXT_WINDOW = 16 * 1024, /* the most that find_edges takes */
    TEXT_EDGES = TEXT_WINDOW + 2 * TEXT_BLOCK,
};

/* A bit for each byte of a block, the first lowest. */
typedef struct {
    uint64_t high;         /* not ASCII */
    uint64_t continuation; /* 10xxxxxx */
} ByteMasks;

typedef struct {
    /* Copies up to the first byte that is not ASCII, with letters lowered, digits kept and all else
     * made a space. Returns how many. */
    size_t (*fold_ascii)(const char *text, size_t size, char *folded);

    ByteMasks (*classify)(const char *block);

    /* Writes the start and the end of each run of bytes other than the space, and returns the
     * number of runs. `edges` has room for TEXT_EDGES. */
    size_t (*find_edges)(const char *folded, size_t size, uint16_t *edges);
} TextKernel;

extern const TextKernel TEXT_PORTABLE, TEXT_AVX2, TEXT_AVX512, TEXT_NEON;

const TextKernel *text_kernel(Kernel kernel);

/* The bits where a run starts or ends, given a block's non-space bits and how many bytes of text
 * are left. `carry` is the last bit of the block before. */
static inline uint64_t edge_bits(uint64_t inside, size_t left, uint64_t *carry) {
    if (left < TEXT_BLOCK)
        inside &= ((uint64_t)1 << left) - 1;
    uint64_t edges = inside ^ (inside << 1 | *carry);
    *carry = inside >> 63;
    return edges;
}

/* Appends the positions of the bits. It writes in groups, some past the last, because a loop that
 * ended on the exact count would be mispredicted in every block. */
static inline uint16_t *append_positions(uint16_t *edges, uint64_t bits, size_t offset) {
    uint16_t *end = edges + __builtin_popcountll(bits);
    do {
#pragma GCC unroll 12
        for (int i = 0; i < 12; i++) {
            *edges++ = (uint16_t)(offset + (size_t)(bits ? __builtin_ctzll(bits) : 64));
            bits &= bits - 1;
        }
    } while (bits);
    return end;
}

#endif
