/* The one pass over the inputs, which searches each document on the thread that parsed it. */
#ifndef DEDUP_ENGINE_LEAKS_LEAK_SCAN_H
#define DEDUP_ENGINE_LEAKS_LEAK_SCAN_H

#include "engine/leaks/leak_listing.h"
#include "engine/run.h"
#include "rewrite/rewrite.h"

typedef struct {
    size_t first, count;
} EntryRange;

/* What the pass read, besides the run's counters. */
typedef struct {
    uint64_t documents, blank;
} ScanCounts;

/* Lists the leaks in those of the inputs. Unless `rewriter` is NULL, it gets the records that have
 * none. */
bool leak_scan(Run *run, EntryRange range, const ItemIndex *index, LeakListing *listing,
               Rewriter *rewriter, ScanCounts *counts, Failure *failure);

#endif
