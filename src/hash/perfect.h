/* A fixed set of 64-bit keys in a two-level perfect hash table (Fredman, Komlos and Szemeredi). */
#ifndef DEDUP_HASH_PERFECT_H
#define DEDUP_HASH_PERFECT_H

#include "base/memory.h"

/* A zeroed PerfectSet is empty. Threads may probe it at once. */
typedef struct {
    size_t count;
} PerfectSet;

/* The keys are distinct. */
bool perfect_build(PerfectSet *set, const uint64_t *keys, size_t count, Failure *failure);
void perfect_free(PerfectSet *set);

/* Moves the keys that are not members to the front, in order, and returns how many they are. */
size_t perfect_drop_members(const PerfectSet *set, uint64_t *keys, size_t count);

#endif
