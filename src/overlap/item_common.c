/* A table of every shingle would be many times the size of the cache, and nearly all are rare. So
 * they are first counted in small counters that several share. Only the shingles of a counter that
 * passes the limit are then counted one by one. */
#include "overlap/item_common.h"

#include "hash/table.h"

enum { SHINGLES_PER_COUNTER = 12, FULL = MOST_ITEMS_SHARING + 1 };
enum { MOST_PARTS = 8, ITEMS_PER_CHECK = 1 << 14 };

/* A table may have four slots for a key, and two more while it doubles. */
enum { TABLE_BYTES_PER_KEY = 6 * sizeof(TableSlot) };

typedef struct {
    const ItemSet *set;
    const Cancel *cancel;
    uint8_t *counters; /* an array for each part of the items; each stops at FULL */
    size_t counter_count, parts;
    Table sharers; /* a shingle to the last item that has it, over how many have it */
    size_t most_keys;
    Numbers common;
} SharerCount;

static bool count_part(void *context, size_t part, unsigned thread, Failure *failure) {
    (void)thread;
    const SharerCount *count = context;
    size_t size = count->counter_count, items = count->set->count;
    uint8_t *counters = count->counters + part * size;
    for (size_t i = items * part / count->parts; i < items * (part + 1) / count->parts; i++) {
        const TestItem *item = item_set_fetch(count->set, i);
        for (const uint64_t *at = item->shingles, *end = at + item->shingle_count; at < end; at++) {
            uint8_t *counter = &counters[hash_reduce(*at, size)];
            *counter = (uint8_t)(*counter + (*counter < FULL));
        }
        if (i % ITEMS_PER_CHECK == 0 && !cancel_check(count->cancel, failure))
            return false;
    }
    return true;
}

/* Adds every part's counters to the first's, and returns whether any is full. */
static bool join_parts(const SharerCount *count) {
    uint8_t *sums = count->counters;
    size_t size = count->counter_count;
    for (const uint8_t *part = sums + size; part < sums + count->parts * size; part += size) {
#pragma omp simd
        for (size_t i = 0; i < size; i++) {
            uint8_t sum = (uint8_t)(sums[i] + part[i]);
            sums[i] = sum < FULL ? sum : FULL;
        }
    }
    return memchr(sums, FULL, size) != NULL;
}

static bool mark_items(void *context, size_t first, size_t end, Failure *failure) {
    (void)failure;
    const SharerCount *count = context;
    for (size_t i = first; i < end; i++) {
        TestItem *item = item_set_fetch(count->set, i);
        bool has_any = false;
        for (size_t j = 0; j < item->shingle_count; j++)
            has_any |=
                count->counters[hash_reduce(item->shingles[j], count->counter_count)] == FULL;
        item->may_have_common = has_any;
    }
    return true;
}

static bool count_sharer(SharerCount *count, uint64_t shingle, uint64_t item, Failure *failure) {
    uint64_t *value = table_claim(&count->sharers, shingle, failure);
    if (!value)
        return false;
    if (*value >> 32 == item)
        return true;
    uint32_t sharers = *value == TABLE_ABSENT ? 1 : (uint32_t)*value + 1;
    *value = item << 32 | sharers;
    return sharers != FULL || numbers_add(&count->common, shingle, failure);
}

/* Adds the common shingles of `width` counters from `first`, unless their table would be too
 * large. */
static bool count_exactly(SharerCount *count, size_t first, size_t width, bool *fits,
                          Failure *failure) {
    const uint8_t *counters = count->counters;
    size_t size = count->counter_count, found = count->common.count;
    if (!table_reset(&count->sharers, 0, failure))
        return false;
    *fits = true;
    for (size_t i = 0; *fits && i < count->set->count; i++) {
        const TestItem *item = item_set_fetch(count->set, i);
        for (size_t j = 0; item->may_have_common && j < item->shingle_count; j++) {
            size_t counter = hash_reduce(item->shingles[j], size);
            if (counters[counter] < FULL || counter - first >= width)
                continue;
            if (!count_sharer(count, item->shingles[j], i, failure))
                return false;
            if (!(*fits = width == 1 || count->sharers.count <= count->most_keys))
                break;
        }
        if (i % ITEMS_PER_CHECK == 0 && !cancel_check(count->cancel, failure))
            return false;
    }
    if (!*fits)
        count->common.count = found;
    return true;
}

bool item_common_find(const ItemSet *set, uint64_t room, Threads threads, PerfectSet *common,
                      Failure *failure) {
    size_t width = set->totals.shingles / SHINGLES_PER_COUNTER + 1;
    SharerCount count = {set, threads.cancel, .counter_count = width,
                         .parts = least(threads.count, MOST_PARTS),
                         .most_keys = room / TABLE_BYTES_PER_KEY};
    bool ok = (count.counters = memory_zeroed(count.parts, width, failure)) &&
              threads_for(threads, count.parts, count_part, &count, failure);
    bool has_any = ok && join_parts(&count);
    ok = ok && (!has_any || threads_for_ranges(threads, set->count, mark_items, &count, failure));
    for (size_t first = 0; has_any && ok && first < count.counter_count;) {
        bool fits = false;
        ok = count_exactly(&count, first, width, &fits, failure);
        if (fits)
            first += width;
        else
            width = (width + 1) / 2;
    }
    table_free(&count.sharers);
    free(count.counters);
    ok = ok && (count.common.count == 0 ||
                perfect_build(common, count.common.items, count.common.count, failure));
    free(count.common.items);
    return ok;
}

bool item_own_positions(const TestItem *item, const PerfectSet *common, Numbers *own,
                        Failure *failure) {
    if (!RESERVE(own->items, own->capacity, item->shingle_count, failure))
        return false;
    uint64_t *items = own->items;
    size_t count = own->count = item->shingle_count;
    if (!item->may_have_common || common->count == 0) {
        for (size_t i = 0; i < count; i++)
            items[i] = i;
        return true;
    }
    memcpy(items, item->shingles, count * sizeof *items);
    count = perfect_drop_members(common, items, count);
    /* What is left is in order, so each is the next of the item's that equals it. */
    for (size_t i = 0, at = 0; i < count; at++)
        if (item->shingles[at] == items[i])
            items[i++] = at;
    own->count = count;
    return true;
}

size_t words_of_positions(const Numbers *positions, size_t ngram) {
    size_t words = positions->count ? ngram : 0;
    for (size_t i = 1; i < positions->count; i++)
        words += least(positions->items[i] - positions->items[i - 1], ngram);
    return words;
}
