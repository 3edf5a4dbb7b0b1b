/* A block holds what later stages need of a run of consecutive documents, a section for each kind
 * of data. A section lies in memory, in a temporary file or in a stage file, and reads alike from
 * each: that is why one code path serves all three. */
#ifndef DEDUP_STORE_SKETCH_BLOCK_H
#define DEDUP_STORE_SKETCH_BLOCK_H

#include "base/buffer.h"

typedef enum {
    SECTION_RECORDS, /* a Record for each document */
    SECTION_BITMAPS,
    SECTION_KEYS, /* band by band, so that one band is one read */
    SECTION_LABELS,
    SECTION_SETS,
    SECTION_TEXTS,
    SECTION_COUNT,
} Section;

/* A file that threads may read at once. */
typedef struct Backing {
    bool (*read)(struct Backing *backing, uint64_t offset, void *to, size_t size, Failure *failure);
} Backing;

typedef struct {
    char *memory; /* or NULL if it lies in the file */
    Backing *backing;
    uint64_t offset, size;
} Extent;

/* Blocks are made in any order, and sorted by this before documents are numbered. */
typedef struct {
    bool is_reference; /* references come first */
    uint64_t run, batch, piece;
} BlockOrder;

/* Where a set lies that is not in its block: in memory, or else in the block's section of sets. */
typedef struct {
    const uint64_t *memory;
    uint64_t offset;
} SetPlace;

typedef struct {
    BlockOrder order;
    uint64_t first; /* its first document's number */
    size_t count, blank, bands;
    Extent sections[SECTION_COUNT];
    bool is_untrusted; /* it comes from a work file */
    bool lacks_sets; /* they were not kept, and each `set_at` is the record of a place in the input
                      */
    const SetPlace *set_places; /* by document, in a partition; else NULL */
} Block;

typedef struct {
    uint64_t fingerprint; /* the sum of its set */
    uint32_t size;        /* of its set; 0 if it is blank */
    uint32_t bytes;       /* of its text */
    uint32_t entry;       /* in the list of inputs or references that it came from */
    uint32_t bitmap_at, label_at, set_at; /* in 8-byte words from the start of their sections */
} Record;

static inline uint64_t set_fingerprint(const uint64_t *set, size_t size) {
    uint64_t sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < size; i++)
        sum += set[i];
    return sum;
}

/* What names and ranks a document. `file` and `rank` have NULL data where there is none. */
typedef struct {
    Slice id, file, rank;
    uint64_t line;
    Slice preview; /* the start of its text if that `is_shown`, or may be a placeholder */
    bool is_shown;
} Label;

/* A parity bitmap has a power of two of words, and at least 4 bits for each shingle. */
static inline size_t bitmap_words(size_t set_size) {
    return power_of_two_above((set_size + 15) / 16);
}

/* A document on its way into a block. Parts that the run does not need are NULL. */
typedef struct {
    uint64_t fingerprint;
    uint32_t size, bytes, entry; /* these four as in Record */
    uint32_t record;             /* of its place in the input, for a block that lacks sets */
    const uint64_t *set, *bitmap;
    const uint64_t *keys; /* NULL for a blank document */
    Label label;
    Slice text;
} Sketch;

/* Zeroed but for `bands`, a builder is empty. */
typedef struct {
    size_t bands, count;
    bool lacks_sets;
    Buffer sections[SECTION_COUNT];
    Buffer key_rows;
    size_t file_at, file_size; /* the last file name in the labels, which records share */
    char apart[64];            /* from the next thread's cache line */
} BlockBuilder;

bool block_add(BlockBuilder *builder, const Sketch *sketch, Failure *failure);
size_t block_bytes(const BlockBuilder *builder);

/* Completes the sections. */
bool block_finish(BlockBuilder *builder, Failure *failure);

/* Empties the builder, and gives back what a huge document took. */
void block_clear(BlockBuilder *builder);
void block_builder_free(BlockBuilder *builder);

typedef struct {
    Record record;
    const Block *block;
    uint64_t number;
    const uint64_t *set; /* if the caller has it at hand, for read_set; else NULL */
} Document;

/* These return a pointer into memory or into `scratch`, good until scratch is next used, or NULL on
 * failure. Threads may read at once, each with its own scratch. */
const void *extent_read(const Extent *extent, uint64_t at, size_t size, Buffer *scratch,
                        Failure *failure);
const uint64_t *document_set(const Document *document, Buffer *scratch, Failure *failure);
const uint64_t *document_bitmap(const Document *document, Buffer *scratch, Failure *failure);
bool document_label(const Document *document, Buffer *scratch, Label *label, Failure *failure);
bool document_text(const Document *document, Buffer *scratch, Slice *text, Failure *failure);

/* Scratch space that reads ahead while it is asked for sets that follow one another, since a system
 * call costs more than a small set does. Zeroed, it is ready; free its bytes. */
typedef struct {
    Buffer bytes;
    const Extent *extent;
    uint64_t at; /* of the bytes, in that extent */
} SetReader;

const uint64_t *read_set(SetReader *reader, const Document *document, Failure *failure);

bool extent_copy(const Extent *extent, uint64_t at, size_t size, void *to, Failure *failure);

/* Writes the keys of its first `bands` bands; all 0 if it is blank. */
bool document_keys(const Document *document, size_t bands, uint64_t *keys, Failure *failure);

/* The test that makes two documents a candidate pair: they have the same key in some band. */
static inline bool keys_share_band(const uint64_t *a, const uint64_t *b, size_t bands) {
    for (size_t band = 0; band < bands; band++)
        if (a[band] == b[band])
            return true;
    return false;
}

#endif
