/* A set of well-mixed 64-bit hashes, made to be filled and emptied for every document.
 *
 * Members lie in a dense array in order of arrival. A slot holds a member's position plus a base
 * that rises with each emptying, so old slots go stale and none is cleared. */
#ifndef DEDUP_HASH_SET_H
#define DEDUP_HASH_SET_H

#include "base/memory.h"

#define HASH_SET_MAX_MEMBERS ((size_t)1 << 30)

/* A zeroed HashSet is empty. */
typedef struct {
    uint64_t *members;
    size_t count, capacity;
    uint32_t *slots;
    size_t size, slot_capacity; /* slots in use, a power of two, and allocated */
    uint32_t base;
} HashSet;

/* Empties the set and sizes it for about `expected` members. */
bool hash_set_reset(HashSet *set, size_t expected, Failure *failure);

/* Adds those that are new. The set must have been reset at least once. */
bool hash_set_add(HashSet *set, const uint64_t *hashes, size_t count, Failure *failure);

/* Returns how many of these distinct hashes are members. */
size_t hash_set_count_shared(const HashSet *set, const uint64_t *hashes, size_t count);

void hash_set_free(HashSet *set);

#endif
