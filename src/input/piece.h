/* The inside of a batch, for those who fill it, parse it, or write its records out again.
 *
 * A batch is a row of pieces. A piece is the part of one file or archive member that fell into this
 * batch, and is a row of records. Under is_writing the records hold every byte of the file, after
 * decompression and past a byte-order mark, with UTF-16 and UTF-32 as reversible UTF-8. An archive
 * is a piece that begins, the pieces of its members, and a piece that ends; both have no records.
 */
#ifndef DEDUP_INPUT_PIECE_H
#define DEDUP_INPUT_PIECE_H

#include "input/input.h"

/* Traces store these numbers: add at the end only. */
typedef enum {
    SHAPE_NONE,
    SHAPE_TEXT,
    SHAPE_HTML,
    SHAPE_LINES,
    SHAPE_JSON_LINES,
    SHAPE_JSON_OBJECTS, /* one after another, each over several lines */
    SHAPE_JSON_ARRAY,
    SHAPE_TABLE,
    SHAPE_WET,
    SHAPE_BINARY,
    SHAPE_TAR,
    SHAPE_ZIP,
    SHAPE_SOURCE,
} Shape;

typedef enum {
    ENCODING_UTF8,
    ENCODING_NAMED, /* by --encoding; such records stay as they are until they are parsed */
    ENCODING_UTF16LE,
    ENCODING_UTF16BE,
    ENCODING_UTF32LE,
    ENCODING_UTF32BE,
} Encoding;

typedef enum {
    PACKING_NONE,
    PACKING_GZIP,
    PACKING_ZSTD,
    PACKING_XZ,
    PACKING_BZIP2,
    PACKING_COUNT,
} Packing;

typedef enum {
    RECORD_DOCUMENT, /* until input_parse finds otherwise */
    RECORD_DAMAGED,
    RECORD_OTHER,   /* a blank row, a note on a crawl, a stretch of a binary file */
    RECORD_OPENING, /* a table's title and header, or an array's bracket */
    RECORD_COMMA,
    RECORD_CLOSING, /* an array's bracket and the space around it */
} RecordKind;

/* Where one record lies. */
typedef struct {
    size_t offset; /* in the batch's bytes */
    uint64_t line;
    const char *damage; /* what was found wrong while cutting it, or NULL */
    uint32_t size;
    uint32_t earlier; /* documents that start before it on its line */
    RecordKind kind;
} Span;

/* What holds for all of one file or member. */
typedef struct {
    size_t entry;
    unsigned depth; /* the archives around it */
    Shape shape;
    Encoding encoding;
    Packing packing;
    bool has_mark;   /* of byte order */
    bool is_guessed; /* its shape was told from its content */
    char delimiter;  /* of a table; a line feed if it has one column */
    uint64_t header_hash;
    unsigned mode; /* its permissions and time, under is_writing */
    int64_t modified;
} Unit;

typedef struct {
    Unit unit;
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
    Span *records;
    size_t record_count, record_capacity;
    InputCounts counts;
    uint64_t position; /* of the next document of a source */
    Failure refusal;   /* of a document that a source tried to add */
    struct Parser *parser;
};

static inline bool shape_is_archive(Shape shape) {
    return shape == SHAPE_TAR || shape == SHAPE_ZIP;
}

/* Whether the file is one document. */
static inline bool shape_is_whole(Shape shape) {
    return shape == SHAPE_TEXT || shape == SHAPE_HTML;
}

static inline InputForm unit_form(const Unit *unit) {
    return (InputForm){unit->shape, unit->encoding, unit->header_hash};
}

/* Blank rows, binary data and empty files ask nothing of the stream that they are written to. */
static inline bool record_has_form(const Span *record) {
    return record->size > 0 && record->kind != RECORD_OTHER;
}

static inline bool forms_can_share(InputForm a, InputForm b) {
    return a.shape == b.shape && a.encoding == b.encoding && a.header == b.header &&
           !shape_is_whole(a.shape);
}

/* A file's path or a member's name, terminated. */
static inline Slice piece_name(const InputBatch *batch, const Piece *piece) {
    return (Slice){batch->labels.data + piece->label, piece->name_size};
}

static inline Slice piece_header(const InputBatch *batch, const Piece *piece) {
    return (Slice){batch->labels.data + piece->label + piece->name_size + 1, piece->header_size};
}

static inline Slice record_bytes(const InputBatch *batch, const Span *record) {
    return (Slice){batch->bytes.data + record->offset, record->size};
}

/* For messages. */
static inline const char *entry_title(const InputEntry *entry) {
    if (!entry->path)
        return "the source";
    return !entry->source && strcmp(entry->path, "-") == 0 ? "standard input" : entry->path;
}

#endif
