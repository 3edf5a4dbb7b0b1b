/* A bucketed cuckoo table: 64-bit keys to 32-bit values. A key is in one of its two homes, each a
 * cache line, so a look-up is two probes at worst. Buckets hold no pointers: they are stored as
 * they are, and probed in the file with cuckoo_homes and cuckoo_bucket_get. */
#ifndef DEDUP_HASH_CUCKOO_H
#define DEDUP_HASH_CUCKOO_H

#include "base/memory.h"
#include "hash/mix.h"

/* No value may be this. */
#define CUCKOO_ABSENT UINT32_MAX

/* Two homes of five slots can be filled to about 99%. Stopping short keeps insertions quick. */
enum { CUCKOO_SLOTS = 5, CUCKOO_LOAD_PERCENT = 90 };

typedef struct {
    uint64_t keys[CUCKOO_SLOTS];
    uint32_t values[CUCKOO_SLOTS];
    uint32_t count; /* the slots past it are zero */
} CuckooBucket;

typedef struct {
    uint64_t bucket_count, seed;
} CuckooShape;

/* A zeroed Cuckoo may be reset or freed. */
typedef struct {
    CuckooShape shape;
    CuckooBucket *buckets; /* within `memory`, on a cache line */
    size_t count;
    size_t rebuilds; /* since it was reset */
    char *memory;
    size_t capacity;
} Cuckoo;

/* Empties the table and sizes it for `expected` keys, reusing its memory. */
bool cuckoo_reset(Cuckoo *table, size_t expected, Failure *failure);
void cuckoo_free(Cuckoo *table);

/* Sets the key's value and gives the one that it had, or CUCKOO_ABSENT. When there is no room the
 * table is rebuilt under another seed; after a failure there, it must be reset. */
bool cuckoo_put(Cuckoo *table, uint64_t key, uint32_t value, uint32_t *old, Failure *failure);

static inline void cuckoo_homes(CuckooShape shape, uint64_t key, uint64_t homes[2]) {
    uint64_t hash = hash_mix(key ^ shape.seed);
    homes[0] = hash_reduce(hash, shape.bucket_count);
    homes[1] = hash_reduce(hash << 32 | hash >> 32, shape.bucket_count);
}

/* Returns the slot that holds the key, or CUCKOO_SLOTS. It is safe whatever the bucket's count. */
static inline unsigned cuckoo_bucket_find(const CuckooBucket *bucket, uint64_t key) {
#pragma GCC unroll 5
    for (unsigned slot = 0; slot < CUCKOO_SLOTS; slot++)
        if (bucket->keys[slot] == key && slot < bucket->count)
            return slot;
    return CUCKOO_SLOTS;
}

static inline uint32_t cuckoo_bucket_get(const CuckooBucket *bucket, uint64_t key) {
    unsigned slot = cuckoo_bucket_find(bucket, key);
    return slot < CUCKOO_SLOTS ? bucket->values[slot] : CUCKOO_ABSENT;
}

static inline uint32_t cuckoo_get(const Cuckoo *table, uint64_t key) {
    uint64_t homes[2];
    cuckoo_homes(table->shape, key, homes);
    uint32_t value = cuckoo_bucket_get(&table->buckets[homes[0]], key);
    return value != CUCKOO_ABSENT ? value : cuckoo_bucket_get(&table->buckets[homes[1]], key);
}

/* Call it some keys ahead, and a table larger than the cache is filled several times faster. */
static inline __attribute__((always_inline)) void cuckoo_prefetch(const Cuckoo *table,
                                                                  uint64_t key) {
    uint64_t homes[2];
    cuckoo_homes(table->shape, key, homes);
    __builtin_prefetch(&table->buckets[homes[0]]);
    __builtin_prefetch(&table->buckets[homes[1]]);
}

#endif
