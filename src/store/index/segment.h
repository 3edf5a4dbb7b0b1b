/* A segment of an index is a file that never changes: some documents, a cuckoo table for each band
 * and one for ids, and tombstones for documents of older segments. This reads one where it is
 * mapped, trusting no number in it. docs/index-format.md gives the layout. */
#ifndef DEDUP_STORE_INDEX_SEGMENT_H
#define DEDUP_STORE_INDEX_SEGMENT_H

#include "hash/cuckoo.h"
#include "store/index/manifest.h"
#include "store/sketch_block.h"

#define SEGMENT_MAGIC "dedupseg"
#define SEGMENT_SUFFIX ".segment"

/* In a table's value, this bit marks the start of a list. In a list, it marks the last document. */
#define SEGMENT_MARK ((uint32_t)1 << 31)
#define SEGMENT_MAX_DOCUMENTS (SEGMENT_MARK - 1)

/* These four are stored as they are. */
typedef struct {
    uint64_t at;    /* of its bitmap, values and label, in that order */
    uint32_t size;  /* values: shingles or, for estimates, a signature. 0 if it is blank */
    uint32_t bytes; /* of its text */
} SegmentEntry;

typedef struct {
    uint64_t line, file_at; /* file_at is 0 if it has no file */
    uint32_t file_size, id_size;
} SegmentLabel;

typedef struct {
    uint64_t at; /* of its buckets, which its lists follow */
    CuckooShape shape;
    uint64_t list_count;
} SegmentTable;

typedef struct {
    uint64_t count, entries_at, tombstone_count, tombstones_at, tables_at;
} SegmentFooter;

/* A zeroed Segment may be closed. Threads may read it at once. */
typedef struct {
    Paged file;
    IndexPlan plan;
    SegmentFooter footer;
    SegmentTable *tables; /* one for each band, then that of ids */
    uint64_t first;       /* the position of its first document in the index */
} Segment;

char *segment_path(const char *folder, uint64_t number, Failure *failure);

/* Call segment_close whatever it returns. */
bool segment_open(Segment *segment, const char *folder, SegmentName name, const IndexPlan *plan,
                  uint64_t first, Failure *failure);
void segment_close(Segment *segment);

/* Returns the id's key: never 0, which stands for a document that is in no bucket. */
static inline uint64_t segment_id_key(Slice id) {
    return hash_bytes(id.data, id.size, 0) | 1;
}

/* Appends the documents that have this key in that table, in order, until `found` has `most`. */
bool segment_find(const Segment *segment, size_t table, uint64_t key, size_t most, Numbers *found,
                  Failure *failure);

/* Writes each document's key in that table, or 0. Refuses a table that look-ups would misread. */
bool segment_keys(const Segment *segment, size_t table, uint64_t *keys, Failure *failure);

/* Tombstones are ascending positions, below the segment's first. */
bool segment_tombstone(const Segment *segment, uint64_t number, uint64_t *position,
                       Failure *failure);

typedef struct {
    const Segment *segment;
    SegmentEntry entry;
} IndexDocument;

/* `number` counts from 0 within the segment. */
bool segment_document(const Segment *segment, uint64_t number, IndexDocument *stored,
                      Failure *failure);

static inline uint64_t stored_bitmap_bytes(const IndexPlan *plan, uint32_t size) {
    return size && plan->verify == INDEX_EXACT ? bitmap_words(size) * sizeof(uint64_t) : 0;
}

static inline uint64_t stored_value_bytes(const IndexPlan *plan, uint32_t size) {
    return size * (plan->verify == INDEX_EXACT ? sizeof(uint64_t) : sizeof(uint32_t));
}

/* These give what lies in `scratch`, until it is next used. Pointers are NULL on failure. */
const uint64_t *stored_bitmap(const IndexDocument *stored, Buffer *scratch, Failure *failure);
const void *stored_values(const IndexDocument *stored, Buffer *scratch, Failure *failure);
bool stored_label(const IndexDocument *stored, Buffer *scratch, Label *label, Failure *failure);

#endif
