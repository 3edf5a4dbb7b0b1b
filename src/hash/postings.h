/* A table that is built once and maps hashes to lists of items, each list in one stretch of memory
 * and in rising order. Keys that share a slot share its list, and a tag tells most of them apart,
 * so a look-up gives every item of the key and, rarely, one of another. */
#ifndef DEDUP_HASH_POSTINGS_H
#define DEDUP_HASH_POSTINGS_H

#include "base/memory.h"
#include "hash/mix.h"

typedef struct {
    uint32_t tag, item;
} Posting;

/* Zeroed Postings may be freed. Slot s has entries[starts[s]] up to entries[starts[s + 1]]. */
typedef struct {
    uint32_t *starts;
    Posting *entries;
    size_t slots;
} Postings;

/* Item i has keys[firsts[i]] up to keys[firsts[i + 1]]. The low 56 bits of a key are well mixed.
 * Unless `ranks` is NULL, it gets for each entry the place of its key among its item's. */
bool postings_build(Postings *postings, const uint64_t *keys, const uint32_t *firsts, size_t items,
                    uint32_t *ranks, Failure *failure);
void postings_free(Postings *postings);

/* Moves to the front the keys that may have an item below `end`, and returns how many they are.
 * Most have none, and this finds that out without a branch or a wait for memory for each. */
size_t postings_sift(const Postings *postings, uint64_t *keys, size_t count, uint32_t end);

static inline size_t postings_slot(const Postings *postings, uint64_t key) {
    return hash_reduce(key << 8, postings->slots);
}

static inline uint32_t postings_tag(uint64_t key) {
    return (uint32_t)key;
}

#endif
