/* A window slides over the hits: the positions of the document whose shingle the item has. Counts
 * for each shingle and word of the item follow what enters and leaves it. A shingle leaves only
 * after a whole stretch without it, so the time is linear however often the item repeats it. */
#include "overlap/leak_coverage.h"

#include "overlap/item_common.h"
#include "text/split_kernel.h"

#define NO_POSITION UINT32_MAX

/* A word of the item, and the shingle that starts there. A shingle that the item repeats goes by
 * its first position. */
typedef struct ItemPosition {
    uint32_t next_same; /* the next position with this shingle, or NO_POSITION */
    uint32_t hits;      /* of this shingle, in the window */
    bool is_own;
    uint8_t covers, own_covers; /* shingles in the window that have this word, and own ones */
} ItemPosition;

typedef struct ShingleHit {
    size_t at;
    uint32_t position;
} ShingleHit;

/* The hits from `first` up to `end`, and what they cover. */
typedef struct {
    ItemPosition *positions;
    const ShingleHit *hits;
    size_t hit_count, ngram;
    size_t reach; /* as stretch_reach gives it */
    size_t own_needed;
    size_t first, end;
    size_t covered, own_covered;
} HitWindow;

void coverage_meter_free(CoverageMeter *meter) {
    table_free(&meter->table);
    free(meter->positions);
    free(meter->hits);
    free(meter->numbers.items);
}

/* ---- The best stretch ---- */

/* `change` is 1 for a shingle that the window gains, and -1 for one that it loses. */
static void change_cover(HitWindow *window, uint32_t position, int change) {
    ItemPosition *positions = window->positions;
    bool is_own = positions[position].is_own;
    unsigned before = change < 0; /* the count at which a word becomes covered, or uncovered */
    size_t turned = 0, own_turned = 0;
    for (; position != NO_POSITION; position = positions[position].next_same) {
        for (size_t i = 0; i < window->ngram; i++) {
            ItemPosition *word = &positions[position + i];
            turned += word->covers == before;
            word->covers = (uint8_t)(word->covers + change);
            own_turned += is_own && word->own_covers == before;
            word->own_covers = (uint8_t)(word->own_covers + (is_own ? change : 0));
        }
    }
    window->covered += change < 0 ? -turned : turned;
    window->own_covered += change < 0 ? -own_turned : own_turned;
}

static void drop_first_hit(HitWindow *window) {
    uint32_t position = window->hits[window->first++].position;
    if (--window->positions[position].hits == 0)
        change_cover(window, position, -1);
}

/* Takes in the next hit, and drops those that are too far back to share a stretch with it. */
static void take_next_hit(HitWindow *window) {
    const ShingleHit *hit = &window->hits[window->end++];
    if (window->positions[hit->position].hits++ == 0)
        change_cover(window, hit->position, 1);
    while (hit->at - window->hits[window->first].at > window->reach)
        drop_first_hit(window);
}

static bool covers(const HitWindow *window, size_t words) {
    return window->covered >= words && window->own_covered >= window->own_needed;
}

/* Returns the most words that a stretch covers while it covers enough of the own part, and sets
 * `end` to that of the first window that does. It leaves the window empty, at the start. */
static size_t find_most_covered(HitWindow *window, size_t *end) {
    size_t most = 0;
    while (window->end < window->hit_count) {
        take_next_hit(window);
        if (covers(window, most + 1)) {
            most = window->covered;
            *end = window->end;
        }
    }
    while (window->first < window->end)
        drop_first_hit(window);
    window->first = window->end = 0;
    return most;
}

/* Returns the position of the last hit from which the window that ends there covers so many. */
static size_t find_latest_start(HitWindow *window, size_t end, size_t words) {
    while (window->end < end)
        take_next_hit(window);
    while (covers(window, words))
        drop_first_hit(window);
    return window->hits[window->first - 1].at;
}

/* ---- The longest run ---- */

typedef struct {
    const TestItem *item;
    const Shingles *document;
    size_t first, last; /* the run has one of the document's shingles from the one to the other */
} RunSearch;

/* Sets `start` to the first position from which the document has `length` shingles in a row that
 * the item has in a row, or to SIZE_MAX. */
static bool find_run(CoverageMeter *meter, const RunSearch *search, size_t length, size_t *start,
                     Failure *failure) {
    size_t runs = search->item->shingle_count - length + 1;
    size_t from = search->first - least(search->first, length - 1);
    size_t starts = least(search->last, search->document->count - length) - from + 1;
    Numbers *hashes = &meter->numbers;
    if (!RESERVE(hashes->items, hashes->capacity, greatest(runs, starts), failure) ||
        !table_reset(&meter->table, runs, failure))
        return false;
    combine_rolling(search->item->shingles, runs, length, hashes->items);
    for (size_t i = 0; i < runs; i++)
        *table_probe(&meter->table, hashes->items[i]) = (TableSlot){hashes->items[i], 0};
    combine_rolling(search->document->hashes + from, starts, length, hashes->items);
    *start = SIZE_MAX;
    for (size_t i = 0; i < starts && *start == SIZE_MAX; i++)
        if (table_get(&meter->table, hashes->items[i]) != TABLE_ABSENT)
            *start = from + i;
    return true;
}

/* A binary search on the length, which tries a whole copy first. */
static bool find_longest_run(CoverageMeter *meter, const RunSearch *search, size_t *start,
                             size_t *length, Failure *failure) {
    size_t most = least(search->item->shingle_count, search->document->count);
    *start = search->first;
    *length = 1;
    for (size_t tried = most; *length < most; tried = (*length + most + 1) / 2) {
        size_t found = 0;
        if (!find_run(meter, search, tried, &found, failure))
            return false;
        if (found == SIZE_MAX) {
            most = tried - 1;
        } else {
            *start = found;
            *length = tried;
        }
    }
    return true;
}

/* ---- One item ---- */

/* Fills the table with the first position of each shingle, and `numbers` with the own ones. */
static bool lay_out_item(CoverageMeter *meter, const ItemIndex *index, const TestItem *item,
                         Failure *failure) {
    size_t words = item_words(item, index->ngram);
    if (!RESERVE(meter->positions, meter->position_capacity, words, failure) ||
        !table_reset(&meter->table, item->shingle_count, failure) ||
        !item_own_positions(item, &index->common, &meter->numbers, failure))
        return false;
    memset(meter->positions, 0, words * sizeof *meter->positions);
    for (uint32_t position = item->shingle_count; position-- > 0;) {
        TableSlot *slot = table_probe(&meter->table, item->shingles[position]);
        meter->positions[position].next_same =
            slot->value == TABLE_ABSENT ? NO_POSITION : (uint32_t)slot->value;
        *slot = (TableSlot){item->shingles[position], position};
    }
    for (size_t i = 0; i < meter->numbers.count; i++)
        meter->positions[meter->numbers.items[i]].is_own = true;
    return true;
}

static bool list_hits(CoverageMeter *meter, const Shingles *document, ItemRegion region,
                      size_t *count, Failure *failure) {
    for (size_t at = region.first; at < region.end; at++) {
        uint64_t position = table_get(&meter->table, document->hashes[at]);
        if (position == TABLE_ABSENT)
            continue;
        if (!RESERVE(meter->hits, meter->hit_capacity, *count + 1, failure))
            return false;
        meter->hits[(*count)++] = (ShingleHit){at, (uint32_t)position};
    }
    return true;
}

bool coverage_measure(CoverageMeter *meter, const ItemIndex *index, const Shingles *document,
                      const ItemRegion *regions, size_t region_count, Coverage *coverage,
                      Failure *failure) {
    const TestItem *item = index->set->items[regions->item];
    size_t ngram = index->ngram, words = item_words(item, ngram), hit_count = 0;
    *coverage = (Coverage){0};
    if (!lay_out_item(meter, index, item, failure))
        return false;
    for (size_t i = 0; i < region_count; i++)
        if (!list_hits(meter, document, regions[i], &hit_count, failure))
            return false;
    size_t own_words = words_of_positions(&meter->numbers, ngram);
    HitWindow window = {meter->positions,
                        meter->hits,
                        hit_count,
                        ngram,
                        .reach = stretch_reach(words, ngram),
                        .own_needed = words_needed(own_words, index->threshold)};
    size_t end = 0, covered = find_most_covered(&window, &end);
    if (covered < words_needed(words, index->threshold))
        return true;
    RunSearch search = {item, document, find_latest_start(&window, end, covered),
                        meter->hits[end - 1].at};
    size_t start = 0, length = 0;
    if (!find_longest_run(meter, &search, &start, &length, failure))
        return false;
    *coverage = (Coverage){.words = {(uint32_t)covered, (uint32_t)words},
                           .longest_run = (uint32_t)(length + ngram - 1),
                           .first = least(search.first, start),
                           .last = greatest(search.last, start + length - 1) + ngram - 1};
    return true;
}
