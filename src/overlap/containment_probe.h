/* Finds the documents of a tier that one document contains: looks up all of its shingles, and
 * verifies each document that has as many hits as it needs. */
#ifndef DEDUP_OVERLAP_CONTAINMENT_PROBE_H
#define DEDUP_OVERLAP_CONTAINMENT_PROBE_H

#include "overlap/containment_index.h"

typedef struct {
    uint32_t item;
    Score score; /* their Jaccard */
} ContainedItem;

/* One thread's scratch space. Zeroed but for the verifier's rule, it may be freed or sized. */
typedef struct {
    Verifier verifier;
    SetReader sets;
    uint32_t *hits; /* by item; all 0 between searches */
    uint32_t *met;  /* the items that have hits */

    /* The last search's results: */
    ContainedItem *found;
    size_t found_count, found_capacity;
    uint64_t wasted_hits; /* on removed documents */
    char apart[64];       /* from the next thread's cache line */
} ContainmentProbe;

/* Sizes the probe for the index's tier. */
bool containment_probe_size(ContainmentProbe *probe, const ContainmentIndex *index,
                            Failure *failure);

/* Searches the later ranks for those that this one contains. `is_removed`, by rank, may change
 * meanwhile. Unless it is NULL, removed documents are passed over, and the search is given up once
 * the container is removed. */
bool containment_probe_search(ContainmentProbe *probe, const ContainmentIndex *index, size_t rank,
                              const atomic_bool *is_removed, Failure *failure);

void containment_probe_free(ContainmentProbe *probe);

#endif
