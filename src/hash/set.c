#include "hash/set.h"

#include <string.h>

/* A mispredicted probe costs more than the rest of an insertion, so a set that fits in the cache is
 * kept sparse. A larger one saves memory instead. */
enum { MIN_SLOTS = 1 << 11, SPARSE_SLOTS = 1 << 17, SPARSENESS = 16 };
enum { CACHED_SLOTS = 1 << 12, PREFETCH_AHEAD = 16 };

static size_t slots_for(size_t members) {
    size_t sparse = least(greatest(members * SPARSENESS, MIN_SLOTS), SPARSE_SLOTS);
    return power_of_two_above(greatest(sparse, members * 2));
}

bool hash_set_reset(HashSet *set, size_t expected, Failure *failure) {
    size_t size = slots_for(least(expected, HASH_SET_MAX_MEMBERS));
    uint64_t base = (uint64_t)set->base + set->count;
    set->count = 0;
    if (size > set->slot_capacity || base > UINT32_MAX - 2 * HASH_SET_MAX_MEMBERS) {
        free(set->slots);
        set->size = set->slot_capacity = 0;
        set->slots = memory_zeroed(size, sizeof *set->slots, failure);
        if (!set->slots)
            return false;
        set->slot_capacity = size;
        base = 1;
    }
    set->base = (uint32_t)base;
    set->size = size;
    return true;
}

/* There is room for all of them. `hashes` may be the set's own members. */
static inline void insert(HashSet *set, const uint64_t *hashes, size_t count, bool prefetch) {
    uint32_t *slots = set->slots;
    uint64_t *members = set->members;
    const uint32_t base = set->base;
    const size_t mask = set->size - 1;
    size_t used = set->count;
    for (size_t i = 0; i < count; i++) {
        if (prefetch && i + PREFETCH_AHEAD < count)
            __builtin_prefetch(&slots[hashes[i + PREFETCH_AHEAD] & mask], 1);
        uint64_t hash = hashes[i];
        size_t slot = hash & mask;
        while (slots[slot] >= base && members[slots[slot] - base] != hash)
            slot = (slot + 1) & mask;
        if (slots[slot] < base) {
            slots[slot] = base + (uint32_t)used;
            members[used++] = hash;
        }
    }
    set->count = used;
}

bool hash_set_add(HashSet *set, const uint64_t *hashes, size_t count, Failure *failure) {
    size_t most = set->count + count;
    if (most > HASH_SET_MAX_MEMBERS)
        return fail(failure, FAILURE_INPUT, "a document has more than %zu distinct shingles",
                    HASH_SET_MAX_MEMBERS);
    if (!RESERVE(set->members, set->capacity, most, failure))
        return false;
    if (slots_for(most) / 2 > set->size || most * 2 > set->size) {
        size_t present = set->count;
        if (!hash_set_reset(set, most, failure))
            return false;
        insert(set, set->members, present, true);
    }
    if (set->size > CACHED_SLOTS)
        insert(set, hashes, count, true);
    else
        insert(set, hashes, count, false);
    return true;
}

size_t hash_set_count_shared(const HashSet *set, const uint64_t *hashes, size_t count) {
    const uint32_t *slots = set->slots;
    const uint64_t *members = set->members;
    const size_t mask = set->size - 1;
    size_t shared = 0;
    for (size_t i = 0; i < count;) {
        size_t slot = hashes[i] & mask;
        while (slots[slot] >= set->base && members[slots[slot] - set->base] != hashes[i])
            slot = (slot + 1) & mask;
        if (slots[slot] < set->base) {
            i++;
            continue;
        }
        /* Similar texts share whole passages, so what follows a match tends to match too. */
        const uint64_t *member = members + (slots[slot] - set->base);
        size_t longest = least(count - i, (size_t)(members + set->count - member));
        size_t run = 1;
        while (run + 4 <= longest &&
               memcmp(member + run, hashes + i + run, 4 * sizeof *member) == 0)
            run += 4;
        shared += run;
        i += run;
    }
    return shared;
}

void hash_set_free(HashSet *set) {
    free(set->members);
    free(set->slots);
    *set = (HashSet){0};
}
