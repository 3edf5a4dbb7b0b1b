/* Which segments of an index to merge, and their documents as the source of the merged one.
 *
 * Only the newest segments are ever merged, so documents stay in order and older positions hold.
 * Each segment is kept larger than all later ones together. There are thus at most log2 of the
 * index's size of them, and a document is rewritten about as many times in its life. */
#ifndef DEDUP_STORE_INDEX_MERGE_H
#define DEDUP_STORE_INDEX_MERGE_H

#include "store/index/build.h"
#include "store/index/index.h"

typedef struct {
    const Index *index;
    size_t first; /* the oldest segment to merge; the count of segments if none is due */
    SegmentSource source;
    bool *is_removed;
    Buffer bitmap, values, label;
} Merge;

/* The source points to the merge, which must not move. Call merge_free whatever it returns. */
bool merge_plan(Merge *merge, const Index *index, uint64_t most_documents, Failure *failure);
void merge_free(Merge *merge);

#endif
