#include "hash/cuckoo.h"

#include <string.h>

enum { MAX_EVICTIONS = 500 };

_Static_assert(sizeof(CuckooBucket) == 64, "a bucket is one cache line, and is stored as it is");

typedef struct {
    uint64_t key;
    uint32_t value;
} Item;

static size_t buckets_for(size_t keys) {
    return keys * 100 / ((size_t)CUCKOO_SLOTS * CUCKOO_LOAD_PERCENT) + 1;
}

static bool reshape(Cuckoo *table, CuckooShape shape, Failure *failure) {
    const size_t line = sizeof(CuckooBucket);
    if (!RESERVE(table->memory, table->capacity, (shape.bucket_count + 1) * line, failure))
        return false;
    table->shape = shape;
    table->buckets = (CuckooBucket *)(table->memory + (line - (uintptr_t)table->memory % line));
    memset(table->buckets, 0, shape.bucket_count * line);
    return true;
}

bool cuckoo_reset(Cuckoo *table, size_t expected, Failure *failure) {
    table->count = table->rebuilds = 0;
    return reshape(table, (CuckooShape){buckets_for(expected), 0}, failure);
}

void cuckoo_free(Cuckoo *table) {
    free(table->memory);
    *table = (Cuckoo){0};
}

static inline bool append(CuckooBucket *bucket, Item item) {
    if (bucket->count == CUCKOO_SLOTS)
        return false;
    bucket->keys[bucket->count] = item.key;
    bucket->values[bucket->count++] = item.value;
    return true;
}

static inline CuckooBucket *emptier_home(const Cuckoo *table, const uint64_t homes[2]) {
    return &table->buckets[homes[table->buckets[homes[1]].count < table->buckets[homes[0]].count]];
}

static inline CuckooBucket *other_home(const Cuckoo *table, const CuckooBucket *bucket,
                                       uint64_t key) {
    uint64_t homes[2];
    cuckoo_homes(table->shape, key, homes);
    return &table->buckets[homes[bucket == &table->buckets[homes[0]]]];
}

/* Returns a slot whose key has room in its other home, else a random slot. The homes are read at
 * once, so looking at them all costs about one cache miss. */
static size_t choose_victim(const Cuckoo *table, const CuckooBucket *bucket, uint64_t *random) {
    size_t victim = hash_reduce(random_next(random), CUCKOO_SLOTS);
    for (size_t slot = 0; slot < CUCKOO_SLOTS; slot++)
        victim =
            other_home(table, bucket, bucket->keys[slot])->count < CUCKOO_SLOTS ? slot : victim;
    return victim;
}

/* Places the item by a random walk, on which each item that is put out goes to its other home. If
 * the walk is given up, `item` is the one that was left without a slot. */
static bool settle(Cuckoo *table, Item *item) {
    uint64_t homes[2];
    cuckoo_homes(table->shape, item->key, homes);
    CuckooBucket *bucket = emptier_home(table, homes);
    uint64_t random = item->key;
    for (unsigned evictions = 0; !append(bucket, *item); evictions++) {
        if (evictions == MAX_EVICTIONS)
            return false;
        size_t slot = choose_victim(table, bucket, &random);
        Item evicted = {bucket->keys[slot], bucket->values[slot]};
        bucket->keys[slot] = item->key;
        bucket->values[slot] = item->value;
        *item = evicted;
        bucket = other_home(table, bucket, item->key);
    }
    return true;
}

static bool settle_all(Cuckoo *table, const Cuckoo *from, Item homeless) {
    for (size_t b = 0; b < from->shape.bucket_count; b++)
        for (size_t slot = 0; slot < from->buckets[b].count; slot++) {
            Item item = {from->buckets[b].keys[slot], from->buckets[b].values[slot]};
            if (!settle(table, &item))
                return false;
        }
    return settle(table, &homeless);
}

/* A table past its load doubles. One that was only unlucky gains a bucket with each new seed. */
static bool rebuild(Cuckoo *table, Item homeless, Failure *failure) {
    CuckooShape shape = table->shape;
    if (buckets_for(table->count) > shape.bucket_count)
        shape.bucket_count *= 2;
    Cuckoo rebuilt = {.count = table->count, .rebuilds = table->rebuilds};
    do {
        shape = (CuckooShape){shape.bucket_count + 1, hash_mix(shape.seed + HASH_GOLDEN)};
        rebuilt.rebuilds++;
        if (!reshape(&rebuilt, shape, failure)) {
            cuckoo_free(&rebuilt);
            return false;
        }
    } while (!settle_all(&rebuilt, table, homeless));
    cuckoo_free(table);
    *table = rebuilt;
    return true;
}

bool cuckoo_put(Cuckoo *table, uint64_t key, uint32_t value, uint32_t *old, Failure *failure) {
    uint64_t homes[2];
    cuckoo_homes(table->shape, key, homes);
    for (size_t i = 0; i < 2; i++) {
        CuckooBucket *bucket = &table->buckets[homes[i]];
        unsigned slot = cuckoo_bucket_find(bucket, key);
        if (slot < CUCKOO_SLOTS) {
            *old = bucket->values[slot];
            bucket->values[slot] = value;
            return true;
        }
    }
    *old = CUCKOO_ABSENT;
    table->count++;
    Item item = {key, value};
    return append(emptier_home(table, homes), item) || settle(table, &item) ||
           rebuild(table, item, failure);
}
