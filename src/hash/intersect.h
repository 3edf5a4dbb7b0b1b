/* Counts what two similar sets share, for a pair that is met once.
 *
 * Sets list their shingles in the order of the text, so similar ones share long runs. These are
 * found as a compressor finds matches: every few positions of one set are indexed, and a hit is
 * extended both ways. Only what no run covers goes through a hash set, which keeps the count exact
 * whatever the order. */
#ifndef DEDUP_HASH_INTERSECT_H
#define DEDUP_HASH_INTERSECT_H

#include "base/buffer.h"
#include "hash/set.h"

/* Scratch space. Zeroed, it is ready. */
typedef struct {
    uint32_t *slots;
    uint64_t *covered, *rest;
    size_t slot_capacity, covered_capacity, rest_capacity;
    HashSet set;
} Intersector;

/* Neither array has a hash twice. */
bool intersect_count(Intersector *scratch, const uint64_t *a, size_t a_size, const uint64_t *b,
                     size_t b_size, size_t *shared, Failure *failure);
void intersector_free(Intersector *scratch);

#endif
