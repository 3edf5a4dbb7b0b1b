#include "hash/perfect.h"

#include "hash/mix.h"

/* So that slots can be numbered in 32 bits. */
#define MAX_KEYS ((size_t)1 << 30)

/* Only equal keys fail this many draws, each of which succeeds about half the time. */
enum { MAX_DRAWS = 1000 };

static uint64_t draw_multiplier(uint64_t *random) {
    return random_next(random) | 1;
}

static size_t bucket_of(const PerfectSet *set, uint64_t key) {
    return hash_reduce(key * set->multiplier, set->count);
}

/* An empty bucket leads to slot 0. */
static size_t slot_of(const PerfectBucket *bucket, uint64_t key) {
    return bucket->first + hash_reduce(key * bucket->multiplier, bucket->size);
}

static size_t home_of(const PerfectSet *set, uint64_t key) {
    return slot_of(&set->buckets[bucket_of(set, key)], key);
}

static bool fail_repeated(Failure *failure) {
    return fail(failure, FAILURE_INPUT, "a key of a perfect hash table is repeated");
}

/* Draws the first level until the squares of its buckets' key counts, which it leaves in `size`,
 * add up to less than 4n. They are expected to add up to 2n. */
static bool spread_keys(PerfectSet *set, const uint64_t *keys, uint64_t *random, Failure *failure) {
    for (unsigned draw = 0; draw < MAX_DRAWS; draw++) {
        set->multiplier = draw_multiplier(random);
        set->slot_count = 0;
        memset(set->buckets, 0, set->count * sizeof *set->buckets);
        for (size_t i = 0; i < set->count; i++)
            set->slot_count += 2 * (size_t)set->buckets[bucket_of(set, keys[i])].size++ + 1;
        if (set->slot_count < 4 * set->count)
            return true;
    }
    return fail_repeated(failure);
}

/* Sorts the keys by bucket. */
static void group_keys(PerfectSet *set, const uint64_t *keys, uint64_t *grouped) {
    uint32_t at = 0;
    for (size_t b = 0; b < set->count; b++) {
        set->buckets[b].first = at;
        at += set->buckets[b].size;
    }
    for (size_t i = 0; i < set->count; i++)
        grouped[set->buckets[bucket_of(set, keys[i])].first++] = keys[i];
}

/* Keys collide exactly when one of them is overwritten. */
static bool try_bucket(const PerfectBucket *bucket, const uint64_t *keys, size_t count,
                       uint64_t *slots) {
    for (size_t slot = 0; slot < bucket->size; slot++)
        slots[bucket->first + slot] = keys[0];
    for (size_t i = 0; i < count; i++)
        slots[slot_of(bucket, keys[i])] = keys[i];
    for (size_t i = 0; i < count; i++)
        if (slots[slot_of(bucket, keys[i])] != keys[i])
            return false;
    return true;
}

static bool place_keys(PerfectSet *set, const uint64_t *grouped, uint64_t *random,
                       Failure *failure) {
    uint32_t first = 0;
    for (PerfectBucket *bucket = set->buckets; bucket < set->buckets + set->count; bucket++) {
        uint32_t count = bucket->size;
        *bucket = (PerfectBucket){.first = count ? first : 0, .size = count * count};
        for (unsigned draw = 0; !try_bucket(bucket, grouped, count, set->slots); draw++) {
            if (draw == MAX_DRAWS)
                return fail_repeated(failure);
            bucket->multiplier = draw_multiplier(random);
        }
        first += bucket->size;
        grouped += count;
    }
    return true;
}

bool perfect_build(PerfectSet *set, const uint64_t *keys, size_t count, Failure *failure) {
    *set = (PerfectSet){0};
    if (count == 0)
        return true;
    if (count > MAX_KEYS)
        return fail(failure, FAILURE_MEMORY, "a perfect hash table holds at most %zu keys, not %zu",
                    MAX_KEYS, count);
    set->count = count;
    uint64_t random = 0;
    uint64_t *grouped = memory_new(count, sizeof *grouped, failure);
    bool ok = grouped && (set->buckets = memory_new(count, sizeof *set->buckets, failure)) &&
              spread_keys(set, keys, &random, failure) &&
              (set->slots = memory_new(set->slot_count, sizeof *set->slots, failure));
    if (ok)
        group_keys(set, keys, grouped);
    set->filter_mask = power_of_two_above(count / 2) - 1;
    ok = ok && place_keys(set, grouped, &random, failure) &&
         (set->filter = memory_zeroed(set->filter_mask + 1, sizeof *set->filter, failure));
    for (size_t i = 0; ok && i < count; i++)
        set->filter[keys[i] >> 6 & set->filter_mask] |= (uint64_t)1 << keys[i] % 64;
    free(grouped);
    if (!ok)
        perfect_free(set);
    return ok;
}

void perfect_free(PerfectSet *set) {
    free(set->buckets);
    free(set->slots);
    free(set->filter);
    *set = (PerfectSet){0};
}

size_t perfect_drop_members(const PerfectSet *set, uint64_t *keys, size_t count) {
    if (set->count == 0)
        return count;
    const PerfectSet table = *set; /* a copy, which writes to `keys` cannot change */
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t key = keys[i];
        /* Members come in runs, as the shingles of a passage, so the branch is well predicted. */
        if (!(table.filter[key >> 6 & table.filter_mask] >> key % 64 & 1) ||
            table.slots[home_of(&table, key)] != key)
            keys[kept++] = key;
    }
    return kept;
}

void perfect_list(const PerfectSet *set, uint64_t *keys) {
    for (size_t slot = 0; slot < set->slot_count; slot++)
        if (home_of(set, set->slots[slot]) == slot)
            *keys++ = set->slots[slot];
}
