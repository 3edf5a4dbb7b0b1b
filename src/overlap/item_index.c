#include "overlap/item_index.h"

#include "hash/set.h"
#include "overlap/item_common.h"

/* An anchor's key while the index is built, its posting, and its share of a slot. */
enum { BYTES_PER_ANCHOR = sizeof(uint64_t) + sizeof(Posting) + sizeof(uint32_t) / 2 };

/* An item's places in the lists of its block and of all, and where its anchors start and how many
 * they are. */
enum { BYTES_PER_ITEM = 2 * sizeof(void *) + 2 * sizeof(uint32_t) };

/* The counters, and the set of common shingles if as many as possible are. */
enum { BYTES_PER_SHINGLE = 2 };

/* Returns what the anchors take, which the search for common shingles may use before them. */
static uint64_t anchor_bytes(const ItemTotals *totals) {
    return totals->anchors * BYTES_PER_ANCHOR + word_filter_bytes(totals->anchors) + MIB;
}

uint64_t item_index_bytes(const ItemTotals *totals) {
    return totals->record_bytes + totals->items * BYTES_PER_ITEM +
           totals->shingles * BYTES_PER_SHINGLE + anchor_bytes(totals);
}

/* Item i has room for its anchors from keys[firsts[i]], and has counts[i] of them. */
typedef struct {
    const ItemIndex *index;
    uint64_t *keys;
    uint32_t *firsts, *counts;
} AnchorLists;

/* Returns how many of the own shingles at these positions are anchors. */
static size_t count_anchors(const Numbers *own, size_t ngram, Ratio threshold) {
    size_t needed = words_needed(words_of_positions(own, ngram), threshold);
    size_t count = own->count;
    for (size_t covered = ngram; count > 1 && covered < needed; count--)
        covered += least(own->items[count - 1] - own->items[count - 2], ngram);
    return count;
}

/* An anchor that an item repeats is listed once, so that no list is longer than
 * MOST_ITEMS_SHARING. */
static bool choose_anchors(const AnchorLists *lists, size_t number, Numbers *own, HashSet *distinct,
                           Failure *failure) {
    const ItemIndex *index = lists->index;
    TestItem *item = item_set_fetch(index->set, number);
    lists->counts[number] = 0;
    if (item->state != ITEM_SEARCHED)
        return true;
    if (!item_own_positions(item, &index->common, own, failure))
        return false;
    if (own->count == 0) {
        item->state = ITEM_COMMON;
        return true;
    }
    size_t count = count_anchors(own, index->ngram, index->threshold);
    for (size_t i = 0; i < count; i++)
        own->items[i] = item->shingles[own->items[i]];
    if (!hash_set_reset(distinct, count, failure) ||
        !hash_set_add(distinct, own->items, count, failure))
        return false;
    memcpy(lists->keys + lists->firsts[number], distinct->members,
           distinct->count * sizeof *lists->keys);
    lists->counts[number] = (uint32_t)distinct->count;
    return true;
}

static bool choose_range(void *lists, size_t first, size_t end, Failure *failure) {
    Numbers own = {0};
    HashSet distinct = {0};
    bool ok = true;
    for (size_t number = first; ok && number < end; number++)
        ok = choose_anchors(lists, number, &own, &distinct, failure);
    free(own.items);
    hash_set_free(&distinct);
    return ok;
}

static void share_out_room(const AnchorLists *lists) {
    const ItemIndex *index = lists->index;
    size_t at = 0;
    for (size_t i = 0; i < index->set->count; i++) {
        lists->firsts[i] = (uint32_t)at;
        at += item_most_anchors(item_set_fetch(index->set, i), index->ngram, index->threshold);
    }
}

/* Closes the gaps between the lists, and returns how many anchors there are. */
static size_t close_gaps(const AnchorLists *lists) {
    size_t items = lists->index->set->count;
    uint32_t at = 0;
    for (size_t i = 0; i < items; at += lists->counts[i++]) {
        if (at != lists->firsts[i])
            memmove(lists->keys + at, lists->keys + lists->firsts[i],
                    lists->counts[i] * sizeof *lists->keys);
        lists->firsts[i] = at;
    }
    return lists->firsts[items] = at;
}

typedef struct {
    ItemIndex *index;
    const AnchorLists *lists;
    size_t count;
} AnchorTables;

static bool build_table(void *context, size_t task, unsigned thread, Failure *failure) {
    (void)thread;
    const AnchorTables *tables = context;
    ItemIndex *index = tables->index;
    const AnchorLists *lists = tables->lists;
    return task == 0 ? postings_build(&index->anchors, lists->keys, lists->firsts,
                                      index->set->count, NULL, failure)
                     : word_filter_build(&index->filter, lists->keys, tables->count, failure);
}

bool item_index_build(ItemIndex *index, Threads threads, Failure *failure) {
    const ItemSet *set = index->set;
    if (set->count < RANGE_ITEMS)
        threads.count = 1;
    AnchorLists lists = {.index = index};
    bool ok = item_common_find(set, anchor_bytes(&set->totals), threads, &index->common, failure) &&
              (lists.keys = memory_new(set->totals.anchors, sizeof *lists.keys, failure)) &&
              (lists.firsts = memory_new(set->count + 1, sizeof *lists.firsts, failure)) &&
              (lists.counts = memory_new(set->count, sizeof *lists.counts, failure));
    if (ok)
        share_out_room(&lists);
    ok = ok && threads_for_ranges(threads, set->count, choose_range, &lists, failure) &&
         threads_for(threads, 2, build_table, &(AnchorTables){index, &lists, close_gaps(&lists)},
                     failure);
    free(lists.keys);
    free(lists.firsts);
    free(lists.counts);
    return ok;
}

void item_index_free(ItemIndex *index) {
    perfect_free(&index->common);
    postings_free(&index->anchors);
    word_filter_free(&index->filter);
}
