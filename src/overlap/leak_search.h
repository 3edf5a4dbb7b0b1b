/* Finds the items that leak into one document. */
#ifndef DEDUP_OVERLAP_LEAK_SEARCH_H
#define DEDUP_OVERLAP_LEAK_SEARCH_H

#include "overlap/leak_coverage.h"

typedef struct {
    uint32_t item;
    Score coverage;
    uint32_t longest_run;
    size_t start, end; /* of the passage, in the document's bytes */
} Leak;

/* A zeroed Leaks is empty. */
typedef struct {
    Leak *items;
    size_t count, capacity;
} Leaks;

/* One thread's scratch space. Zeroed but for its first three fields, it is ready. */
typedef struct {
    const ItemIndex *index;
    const Cancel *cancel;
    LeakText text;

    WordFilter document; /* of its shingles, once one is an anchor */
    Table candidates;    /* an item to its latest region, unless it cannot leak */
    ItemRegion *regions;
    size_t region_count, region_capacity;
    CoverageMeter meter;
    Numbers passages;
} LeakSearcher;

void leak_searcher_free(LeakSearcher *searcher);

/* Appends the document's leaks, in the order of their items. */
bool leak_search(LeakSearcher *searcher, const InputDocument *document, Leaks *leaks,
                 Failure *failure);

#endif
