/* Each test is dearer than the one before, and none can drop a leak:
 *
 *   every position   the filter of the anchors
 *   what passes      the table of the anchors, which names candidate items
 *   each candidate   a bound on its coverage, from a filter of the whole document's shingles
 *   what is left     the exact coverage, around the anchors that were hit
 *   each leak        its byte offsets, for which the text is folded again */
#include "overlap/leak_search.h"

enum { CHUNK = 2048 };

#define CANNOT_LEAK (TABLE_ABSENT - 1)

void leak_searcher_free(LeakSearcher *searcher) {
    leak_text_free(&searcher->text);
    word_filter_free(&searcher->document);
    table_free(&searcher->candidates);
    free(searcher->regions);
    coverage_meter_free(&searcher->meter);
    free(searcher->passages.items);
}

/* Whether the shingles that the document may have cover enough of the item. It starts from the end,
 * away from the anchors, so that most items fail within a few steps. */
static bool may_leak(const LeakSearcher *searcher, const TestItem *item) {
    size_t ngram = searcher->index->ngram, words = item_words(item, ngram);
    size_t spare = words - words_needed(words, searcher->index->threshold);
    size_t settled = words, missed = 0; /* of the words from `settled` on, those not covered */
    for (size_t at = item->shingle_count; at-- > 0;) {
        if (word_filter_has(&searcher->document, item->shingles[at])) {
            settled = at;
        } else if (settled == at + ngram) { /* no other shingle can cover this one's last word */
            settled--;
            if (++missed > spare)
                return false;
        }
    }
    return missed + settled <= spare;
}

/* Notes that the item has an anchor at this position, which is past any that was noted before. */
static bool add_hit(LeakSearcher *searcher, const Shingles *shingles, uint32_t number, size_t at,
                    Failure *failure) {
    uint64_t *latest = table_claim(&searcher->candidates, number, failure);
    if (!latest || *latest == CANNOT_LEAK)
        return latest != NULL;
    const TestItem *item = searcher->index->set->items[number];
    if (*latest == TABLE_ABSENT && !may_leak(searcher, item)) {
        *latest = CANNOT_LEAK;
        return true;
    }
    size_t ngram = searcher->index->ngram, reach = stretch_reach(item_words(item, ngram), ngram);
    ItemRegion region = {at - least(at, reach), least(at + reach + 1, shingles->count), number};
    if (*latest != TABLE_ABSENT && region.first <= searcher->regions[*latest].end) {
        searcher->regions[*latest].end = region.end;
        return true;
    }
    if (!RESERVE(searcher->regions, searcher->region_capacity, searcher->region_count + 1, failure))
        return false;
    *latest = searcher->region_count;
    searcher->regions[searcher->region_count++] = region;
    return true;
}

static bool look_up(LeakSearcher *searcher, const Shingles *shingles, size_t at, bool *has_hit,
                    Failure *failure) {
    const Postings *anchors = &searcher->index->anchors;
    uint64_t key = shingles->hashes[at];
    const uint32_t *slot = &anchors->starts[postings_slot(anchors, key)];
    for (const Posting *entry = anchors->entries + slot[0]; entry < anchors->entries + slot[1];
         entry++) {
        if (entry->tag != postings_tag(key))
            continue;
        if (!*has_hit &&
            !(word_filter_build(&searcher->document, shingles->hashes, shingles->count, failure) &&
              table_reset(&searcher->candidates, 0, failure)))
            return false;
        *has_hit = true;
        if (!add_hit(searcher, shingles, entry->item, at, failure))
            return false;
    }
    return true;
}

/* Lists the regions in which an item may leak. The loops before the look-ups only fetch what those
 * will read, so that the waits for memory overlap. */
static bool find_regions(LeakSearcher *searcher, const Shingles *shingles, Failure *failure) {
    const ItemIndex *index = searcher->index;
    const Postings *anchors = &index->anchors;
    bool has_hit = false;
    searcher->region_count = 0;
    for (size_t first = 0; first < shingles->count; first += CHUNK) {
        const uint64_t *keys = shingles->hashes + first;
        uint32_t passed[CHUNK];
        size_t count = word_filter_sift(&index->filter, keys,
                                        (uint32_t)least(shingles->count - first, CHUNK), passed);
        for (size_t i = 0; i < count; i++)
            __builtin_prefetch(&anchors->starts[postings_slot(anchors, keys[passed[i]])]);
        for (size_t i = 0; i < count; i++)
            __builtin_prefetch(
                &anchors->entries[anchors->starts[postings_slot(anchors, keys[passed[i]])]]);
        for (size_t i = 0; i < count; i++)
            if (!look_up(searcher, shingles, first + passed[i], &has_hit, failure))
                return false;
        if (!cancel_check(searcher->cancel, failure))
            return false;
    }
    return true;
}

static int compare_regions(const void *one, const void *other) {
    const ItemRegion *a = one, *b = other;
    return a->item != b->item ? compare_numbers(a->item, b->item)
                              : compare_numbers(a->first, b->first);
}

/* Appends the leaks without their offsets, and lists the first and last token of each passage. */
static bool measure_regions(LeakSearcher *searcher, const Shingles *shingles, Leaks *leaks,
                            Failure *failure) {
    const ItemRegion *regions = searcher->regions;
    size_t count = searcher->region_count;
    qsort(searcher->regions, count, sizeof *regions, compare_regions);
    searcher->passages.count = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && regions[end].item == regions[first].item)
            end++;
        Coverage coverage;
        if (!cancel_check(searcher->cancel, failure) ||
            !coverage_measure(&searcher->meter, searcher->index, shingles, regions + first,
                              end - first, &coverage, failure))
            return false;
        if (coverage.words.shared == 0)
            continue;
        if (!RESERVE(leaks->items, leaks->capacity, leaks->count + 1, failure) ||
            !numbers_add(&searcher->passages, coverage.first, failure) ||
            !numbers_add(&searcher->passages, coverage.last, failure))
            return false;
        leaks->items[leaks->count++] = (Leak){.item = regions[first].item,
                                              .coverage = coverage.words,
                                              .longest_run = coverage.longest_run};
    }
    return true;
}

/* One huge document must not tie up its memory for the rest of the run. */
static void release_excess(LeakSearcher *searcher) {
    if (searcher->document.capacity * sizeof(uint64_t) <= MIB / 2)
        return;
    leak_searcher_free(searcher);
    const LeakText *text = &searcher->text;
    *searcher =
        (LeakSearcher){searcher->index, searcher->cancel,
                       .text = {text->plan, text->sketchers, text->thread, .kernel = text->kernel}};
}

bool leak_search(LeakSearcher *searcher, const InputDocument *document, Leaks *leaks,
                 Failure *failure) {
    release_excess(searcher);
    Shingles shingles;
    if (!leak_text_shingles(&searcher->text, document, &shingles, failure) ||
        !find_regions(searcher, &shingles, failure))
        return false;
    if (searcher->region_count == 0)
        return true;
    size_t first = leaks->count;
    if (!measure_regions(searcher, &shingles, leaks, failure) ||
        !leak_text_locate(&searcher->text, document, &searcher->passages, failure))
        return false;
    for (size_t i = first; i < leaks->count; i++) {
        leaks->items[i].start = searcher->passages.items[2 * (i - first)];
        leaks->items[i].end = searcher->passages.items[2 * (i - first) + 1];
    }
    return true;
}
