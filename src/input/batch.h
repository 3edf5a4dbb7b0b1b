/* A batch of records. A reader or a source fills it, any thread parses it into documents, and the
 * rewriter writes its records out again.
 *
 * A batch is a list of pieces. A piece is the records of one file or archive member that fell into
 * this batch. Under is_writing the records hold every byte of the file, after decompression and
 * past a byte-order mark, with UTF-16 and UTF-32 as reversible UTF-8. An archive is a piece that
 * begins, the pieces of its members, and a piece that ends; both have no records. */
#ifndef DEDUP_INPUT_BATCH_H
#define DEDUP_INPUT_BATCH_H

#include "input/format/format.h"

/* Where one record lies. */
typedef struct {
    size_t offset; /* in the batch's bytes */
    uint64_t line;
    const char *damage; /* what was found wrong while cutting it, or NULL */
    uint32_t size;
    uint32_t earlier; /* documents that start before it on its line */
    uint32_t number;  /* as in a place; 0 if it has none */
    RecordKind kind;
} RecordSpan;

typedef struct {
    FileInfo info;
    bool begins, ends;
    size_t label, name_size, header_size; /* in the batch's labels: name, NUL, a table's header */
    size_t first_record, record_count;
} Piece;

struct dedup_batch {
    const InputOptions *options;
    InputList *list;
    Buffer bytes, labels;
    Piece *pieces;
    size_t piece_count, piece_capacity;
    RecordSpan *records;
    size_t record_count, record_capacity;
    InputCounts counts;
    uint64_t position; /* of the next document of a source */
    Failure refusal;   /* of a document that a source tried to add */
    Parser parser;
};

/* `options` must outlive batches and readers. The free functions ignore NULL. */
InputBatch *input_batch_new(const InputOptions *options, Failure *failure);
void input_batch_free(InputBatch *batch);

/* Adds a document from a source: `id` and `rank` have NULL data where there is none. Returns
 * FAILURE_NONE or the kind of the failure, which input_read reports once the source returns. */
FailureKind input_batch_add(InputBatch *batch, Slice text, Slice id, Slice rank);
/* Adds a record in JSON, whose fields the options choose, and fails likewise. */
FailureKind input_batch_add_json(InputBatch *batch, Slice record);
/* Gives the document that was added last its value in a field of --group-by, and fails likewise. */
FailureKind input_batch_set_group(InputBatch *batch, size_t field, Slice value);
bool input_batch_is_full(const InputBatch *batch);

/* Parses the batch into its documents, in order; there may be none. Its reader may be gone. */
bool input_parse(InputBatch *batch, InputParsed *parsed, Failure *failure);

static inline InputForm file_form(const FileInfo *info) {
    return (InputForm){format_number(info->format), info->encoding, info->header_hash};
}

/* Blank rows, binary data and empty files ask nothing of the stream that they are written to. */
static inline bool record_has_form(const RecordSpan *record) {
    return record->size > 0 && record->kind != RECORD_OTHER;
}

static inline bool forms_can_share(InputForm a, InputForm b) {
    return a.format == b.format && a.encoding == b.encoding && a.header == b.header &&
           !format_at(a.format)->is_whole;
}

/* Returns the path of the piece's file, or the name of its member, terminated. */
static inline Slice piece_name(const InputBatch *batch, const Piece *piece) {
    return (Slice){batch->labels.data + piece->label, piece->name_size};
}

static inline Slice piece_header(const InputBatch *batch, const Piece *piece) {
    return (Slice){batch->labels.data + piece->label + piece->name_size + 1, piece->header_size};
}

static inline InputEntry *piece_entry(const InputBatch *batch, const Piece *piece) {
    return &batch->list->entries[piece->info.entry];
}

static inline Slice record_bytes(const InputBatch *batch, const RecordSpan *record) {
    return (Slice){batch->bytes.data + record->offset, record->size};
}

/* Empties the batch, and gives back the room that a huge record took. */
void batch_clear(InputBatch *batch);

/* Whether the batch is full, if its records end at byte `size`. */
static inline bool batch_is_full_at(const InputBatch *batch, size_t size) {
    enum { MIN_RECORD_COST = 32, PIECE_COST = 256 };
    size_t cost = greatest(size, batch->record_count * MIN_RECORD_COST) + batch->labels.size +
                  batch->piece_count * PIECE_COST;
    return cost >= batch->options->batch_bytes;
}

/* Appends an empty piece, and returns it. The pointer lasts until the next piece is added. */
Piece *batch_add_piece(InputBatch *batch, const FileInfo *info, const char *name, Slice header,
                       Failure *failure);

/* Adds a record to the last piece. */
static inline bool batch_add_record(InputBatch *batch, const RecordSpan *record, Failure *failure) {
    if (!RESERVE(batch->records, batch->record_capacity, batch->record_count + 1, failure))
        return false;
    batch->records[batch->record_count++] = *record;
    batch->pieces[batch->piece_count - 1].record_count++;
    return true;
}

/* Readies the batch's parser for the records of a piece. */
bool piece_begin(InputBatch *batch, const Piece *piece, Failure *failure);

/* Puts the record's place before the cause of a failure, and for damage says how to go on. Returns
 * false. */
bool record_blame(const InputBatch *batch, const Piece *piece, const RecordSpan *record,
                  Failure *failure);

/* Fails with the message for a record past record_limit. `line` is 0 for a whole file. */
bool record_refuse(const InputOptions *options, const char *title, uint64_t line, Failure *failure);

#endif
