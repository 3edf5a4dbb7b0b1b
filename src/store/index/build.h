/* Writes a segment of an index, from new documents or from the segments that it replaces. */
#ifndef DEDUP_STORE_INDEX_BUILD_H
#define DEDUP_STORE_INDEX_BUILD_H

#include "store/index/segment.h"

/* The memory that building takes for each document of the source, with one thread: its key, its
 * slot, its places in a chain and a list, and the key of its id. */
enum { SEGMENT_BUILD_BYTES = 48 };

typedef struct {
    uint32_t size, bytes; /* as in SegmentEntry */
    const uint64_t *bitmap;
    const void *values;
    Label label;
} SegmentDocument;

typedef struct {
    size_t count;
    const bool *is_dropped; /* by number */

    /* Called in order, on one thread. What it gives lasts until the next call. */
    bool (*document)(void *context, size_t number, SegmentDocument *document, Failure *failure);

    /* Writes `count` keys, 0 for a blank document. Threads call it at once. */
    bool (*keys)(void *context, size_t band, uint64_t *keys, Failure *failure);
    void *context;

    Numbers tombstones; /* ascending */
} SegmentSource;

/* As many tables are built at once as `memory` allows. The bytes do not depend on how many. */
bool segment_build(const char *path, const IndexPlan *plan, const SegmentSource *source,
                   Threads threads, uint64_t memory, uint64_t *digest, Failure *failure);

#endif
