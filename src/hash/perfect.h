/* A fixed set of 64-bit keys in a two-level perfect hash table (Fredman, Komlos and Szemeredi).
 *
 * The first level has a bucket for each key. A bucket of k keys has k^2 slots, and a function of
 * its own under which none collide, so a probe is two reads. */
#ifndef DEDUP_HASH_PERFECT_H
#define DEDUP_HASH_PERFECT_H

#include "base/memory.h"

typedef struct {
    uint64_t multiplier;
    uint32_t first, size; /* its slots */
} PerfectBucket;

/* A zeroed PerfectSet is empty. Threads may probe it at once. */
typedef struct {
    size_t count;
    size_t slot_count; /* under 4 x count */
    uint64_t multiplier;
    PerfectBucket *buckets;
    uint64_t *slots;  /* a spare one holds some member, so that it needs no mark */
    uint64_t *filter; /* a bit that each member sets, which spares most other keys the two reads */
    size_t filter_mask;
} PerfectSet;

/* The keys are distinct. */
bool perfect_build(PerfectSet *set, const uint64_t *keys, size_t count, Failure *failure);
void perfect_free(PerfectSet *set);

/* Moves the keys that are not members to the front, in order, and returns how many they are. */
size_t perfect_drop_members(const PerfectSet *set, uint64_t *keys, size_t count);

/* Writes the set's `count` keys, in no useful order. */
void perfect_list(const PerfectSet *set, uint64_t *keys);

#endif
