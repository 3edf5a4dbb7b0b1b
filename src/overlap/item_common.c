/* A table of every shingle would be many times the size of the cache, and nearly all are rare. So
 * they are first counted in small counters that several share. Only the shingles of a counter that
 * passes the limit are then counted one by one. */
#include "overlap/item_common.h"

#include "hash/table.h"

enum { SHINGLES_PER_COUNTER = 12, ITEMS_PER_CHECK = 1 << 14 };

/* A table may have four slots for a key, and two more while it doubles. */
enum { TABLE_BYTES_PER_KEY = 6 * sizeof(TableSlot) };

typedef struct {
    const ItemSet *set;
    const Cancel *cancel;
    uint8_t *counters; /* each stops just past MOST_ITEMS_SHARING */
    size_t counter_count;
    Table sharers; /* a shingle to the last item that has it, over how many have it */
    size_t most_keys;
    Numbers common;
} SharerCount;

static bool count_roughly(SharerCount *count, Failure *failure) {
    uint8_t *counters = count->counters;
    size_t size = count->counter_count;
    for (size_t i = 0; i < count->set->count; i++) {
        const TestItem *item = count->set->items[i];
        for (const uint64_t *at = item->shingles, *end = at + item->shingle_count; at < end; at++) {
            uint8_t *counter = &counters[hash_reduce(*at, size)];
            *counter = (uint8_t)(*counter + (*counter <= MOST_ITEMS_SHARING));
        }
        if (i % ITEMS_PER_CHECK == 0 && !cancel_check(count->cancel, failure))
            return false;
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
    return sharers != MOST_ITEMS_SHARING + 1 || numbers_add(&count->common, shingle, failure);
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
        const TestItem *item = count->set->items[i];
        for (const uint64_t *at = item->shingles, *end = at + item->shingle_count; at < end; at++) {
            size_t counter = hash_reduce(*at, size);
            if (counters[counter] <= MOST_ITEMS_SHARING || counter - first >= width)
                continue;
            if (!count_sharer(count, *at, i, failure))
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

bool item_common_find(const ItemSet *set, uint64_t room, const Cancel *cancel, PerfectSet *common,
                      Failure *failure) {
    SharerCount count = {set, cancel,
                         .counter_count = set->totals.shingles / SHINGLES_PER_COUNTER + 1,
                         .most_keys = room / TABLE_BYTES_PER_KEY};
    bool ok = (count.counters = memory_zeroed(count.counter_count, 1, failure)) &&
              count_roughly(&count, failure);
    size_t width = count.counter_count;
    bool has_any = ok && memchr(count.counters, MOST_ITEMS_SHARING + 1, width);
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
    uint64_t *items = memcpy(own->items, item->shingles, item->shingle_count * sizeof *items);
    size_t count = common->count ? perfect_drop_members(common, items, item->shingle_count)
                                 : item->shingle_count;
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
