/* The rule for a leak, applied exactly to one item and one document.
 *
 * A stretch is a part of the document of at most twice the item's words. It covers the words of the
 * item that lie in a shingle which it has too. The item leaks if some stretch covers the
 * threshold's share of its words, and by its own shingles alone, the same share of its own part. */
#ifndef DEDUP_OVERLAP_LEAK_COVERAGE_H
#define DEDUP_OVERLAP_LEAK_COVERAGE_H

#include "hash/table.h"
#include "overlap/item_index.h"

/* Returns the farthest apart that two shingles of a stretch start, for an item of that many words.
 */
static inline size_t stretch_reach(size_t words, size_t ngram) {
    return 2 * words - ngram;
}

/* The positions of the document from `first` up to `end`. */
typedef struct {
    size_t first, end;
    uint32_t item;
} ItemRegion;

/* Of the stretches that leak, the best covers the most, then ends first, then starts last. */
typedef struct {
    Score words;          /* that the best covers, of the item's; 0 of them if nothing leaks */
    uint32_t longest_run; /* of words that both have in a row, and that reach into the best */
    size_t first, last;   /* the tokens of the passage, which is the best stretch and that run */
} Coverage;

/* One thread's scratch space. A zeroed CoverageMeter is ready. */
typedef struct {
    Table table;
    struct ItemPosition *positions;
    struct ShingleHit *hits;
    size_t position_capacity, hit_capacity;
    Numbers numbers;
} CoverageMeter;

void coverage_meter_free(CoverageMeter *meter);

/* Measures the item of the regions, which are apart and rising, and hold every stretch that has one
 * of its anchors. */
bool coverage_measure(CoverageMeter *meter, const ItemIndex *index, const Shingles *document,
                      const ItemRegion *regions, size_t region_count, Coverage *coverage,
                      Failure *failure);

#endif
