/* Chained buckets over the table: each key leads to the items added under it, newest first. Items
 * are numbered from 0 as they are added, and the caller keeps what they stand for.
 *
 *     for (uint64_t item = buckets_first(b, key); item != BUCKETS_END; item = b->next[item])
 */
#ifndef DEDUP_HASH_BUCKETS_H
#define DEDUP_HASH_BUCKETS_H

#include "hash/table.h"

#define BUCKETS_END TABLE_ABSENT

/* Zeroed Buckets are empty. */
typedef struct {
    Table heads;
    uint64_t *next;
    size_t count, capacity;
} Buckets;

/* Empties the buckets and sizes them for `expected` keys, reusing their memory. */
static inline bool buckets_reset(Buckets *buckets, size_t expected, Failure *failure) {
    buckets->count = 0;
    return table_reset(&buckets->heads, expected, failure);
}

/* Adds the item numbered buckets->count. */
static inline bool buckets_add(Buckets *buckets, uint64_t key, Failure *failure) {
    if (!RESERVE(buckets->next, buckets->capacity, buckets->count + 1, failure))
        return false;
    uint64_t *head = table_claim(&buckets->heads, key, failure);
    if (!head)
        return false;
    buckets->next[buckets->count] = *head;
    *head = buckets->count++;
    return true;
}

static inline uint64_t buckets_first(const Buckets *buckets, uint64_t key) {
    return table_get(&buckets->heads, key);
}

static inline void buckets_free(Buckets *buckets) {
    table_free(&buckets->heads);
    free(buckets->next);
    *buckets = (Buckets){0};
}

#endif
