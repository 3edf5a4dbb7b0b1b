/* The open-addressing table: 64-bit keys to 64-bit values, probed linearly, doubled when half full.
 * Keys may be any numbers. To key by a string, use its hash_bytes in Buckets and compare. */
#ifndef DEDUP_HASH_TABLE_H
#define DEDUP_HASH_TABLE_H

#include "base/memory.h"
#include "hash/mix.h"

/* No value may be this: it marks a free slot. */
#define TABLE_ABSENT UINT64_MAX

typedef struct {
    uint64_t key, value;
} TableSlot;

/* A zeroed Table is empty. */
typedef struct {
    TableSlot *slots;
    size_t size; /* slots in use: 0 or a power of two */
    size_t count, capacity;
} Table;

/* Empties the table and sizes it for `expected` keys, reusing its memory. */
bool table_reset(Table *table, size_t expected, Failure *failure);
bool table_double(Table *table, Failure *failure);
void table_free(Table *table);

static inline TableSlot *table_home(const Table *table, uint64_t key) {
    return &table->slots[hash_fold(key, HASH_GOLDEN) & (table->size - 1)];
}

/* Returns the slot that holds the key, or the free one where it belongs. The size must not be 0. */
static inline TableSlot *table_probe(const Table *table, uint64_t key) {
    TableSlot *slot = table_home(table, key);
    while (slot->value != TABLE_ABSENT && slot->key != key)
        slot = slot + 1 == table->slots + table->size ? table->slots : slot + 1;
    return slot;
}

static inline uint64_t table_get(const Table *table, uint64_t key) {
    return table->size ? table_probe(table, key)->value : TABLE_ABSENT;
}

/* Returns the key's value, to read and write until the next call; NULL on failure. For a new key it
 * is TABLE_ABSENT, and the caller must set it. */
static inline uint64_t *table_claim(Table *table, uint64_t key, Failure *failure) {
    if (table->count * 2 >= table->size && !table_double(table, failure))
        return NULL;
    TableSlot *slot = table_probe(table, key);
    table->count += slot->value == TABLE_ABSENT;
    slot->key = key;
    return &slot->value;
}

#endif
