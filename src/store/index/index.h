/* A stored index as it was when it was opened: a folder with a manifest and the segments that it
 * names. A change writes new segments and then replaces the manifest, so readers take no lock.
 *
 * A document's position counts the documents of all segments, oldest first. One that was removed or
 * replaced keeps its position until its segment is merged, and a later segment has its tombstone.
 */
#ifndef DEDUP_STORE_INDEX_INDEX_H
#define DEDUP_STORE_INDEX_INDEX_H

#include "store/index/segment.h"

/* A zeroed Index may be closed. Threads may read it at once. */
typedef struct {
    const char *folder; /* borrowed */
    Manifest manifest;
    Segment *segments; /* those of the manifest, in its order */
    size_t segment_count, segment_capacity;
    uint64_t stored, removed; /* positions, and those of them that have a tombstone */
} Index;

bool index_has_file(const char *folder, const char *name);

/* Whether the folder is an index, or was meant to become one. */
static inline bool index_exists(const char *folder) {
    return index_has_file(folder, INDEX_MANIFEST_NAME) || index_has_file(folder, INDEX_LOCK_NAME);
}

/* Says why the folder, which has no manifest, is not an index. */
bool index_fail_missing(const char *folder, Failure *failure);

/* Call index_close whatever it returns. */
bool index_open(Index *index, const char *folder, Failure *failure);
void index_close(Index *index);

/* Opens a segment after the others, and closes those from `first`. The manifest is left alone. */
bool index_push_segment(Index *index, SegmentName name, Failure *failure);
void index_pop_segments(Index *index, size_t first);

/* Returns the size of the index's files. */
uint64_t index_bytes(const Index *index);

/* Appends the documents that have this key in that band, removed or not, in order, until `found`
 * has `most`. */
bool index_find_first(const Index *index, size_t band, uint64_t key, size_t most, Numbers *found,
                      Failure *failure);

static inline bool index_find(const Index *index, size_t band, uint64_t key, Numbers *found,
                              Failure *failure) {
    return index_find_first(index, band, key, SIZE_MAX, found, failure);
}

/* Call it some time before index_find, so that the probes of many keys overlap. */
void index_prefetch(const Index *index, size_t band, uint64_t key);

/* Appends the document with this id, if there is one that was not removed. */
bool index_find_id(const Index *index, Slice id, Buffer *scratch, Numbers *found, Failure *failure);

/* `position` is below index->stored. */
bool index_document(const Index *index, uint64_t position, IndexDocument *stored, Failure *failure);

typedef struct {
    bool is_removed;
    uint64_t rank; /* how many documents before it remain */
} DocumentStatus;

bool index_status(const Index *index, uint64_t position, DocumentStatus *status, Failure *failure);

/* Appends the tombstones of the segments from `first`, and sorts them all. */
bool index_tombstones(const Index *index, size_t first, Numbers *tombstones, Failure *failure);

/* Reads all of it: every checksum, and that tables, documents and tombstones agree. */
bool index_check(const Index *index, Threads threads, Failure *failure);

#endif
