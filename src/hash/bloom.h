/* A blocked Bloom filter of 64-bit keys. A key sets one bit in each word of a few cache lines. At a
 * false rate of 10^-7 that is 3 cache misses where the textbook filter has 23, in 5% more space. */
#ifndef DEDUP_HASH_BLOOM_H
#define DEDUP_HASH_BLOOM_H

#include "base/memory.h"

enum { BLOOM_LINE_WORDS = 8 };

typedef struct {
    uint64_t lines;
    unsigned lines_per_key;
} BloomShape;

/* A zeroed Bloom may be freed. */
typedef struct {
    BloomShape shape;
    uint64_t *words; /* within `memory`, on a cache line */
    uint64_t *memory;
} Bloom;

/* Returns the smallest filter whose false rate is at most that while it holds up to `capacity`
 * keys. It is the same on every machine. */
BloomShape bloom_shape(uint64_t capacity, double false_rate);

/* Returns the probability that a key which was never added is taken for one of `count` that
 * were. */
double bloom_false_rate(BloomShape shape, uint64_t count);

static inline uint64_t bloom_bytes(BloomShape shape) {
    return shape.lines * BLOOM_LINE_WORDS * sizeof(uint64_t);
}

bool bloom_init(Bloom *bloom, BloomShape shape, Failure *failure);
void bloom_free(Bloom *bloom);

bool bloom_has(const Bloom *bloom, uint64_t key);

/* Returns what bloom_has would have said before. */
bool bloom_add(Bloom *bloom, uint64_t key);

void bloom_prefetch(const Bloom *bloom, uint64_t key);

#endif
