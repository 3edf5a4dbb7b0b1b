/* Finding where a record ends. A cut depends only on the bytes of the file, never on how many of
 * them are at hand: where more could change the answer, it asks for more. */
#ifndef DEDUP_INPUT_FORMAT_RECORD_BOUNDARY_H
#define DEDUP_INPUT_FORMAT_RECORD_BOUNDARY_H

#include "base/buffer.h"

typedef enum {
    RECORD_DOCUMENT, /* until input_parse finds otherwise */
    RECORD_DAMAGED,
    RECORD_OTHER,   /* a blank row, a note on a crawl, a stretch of a binary file */
    RECORD_OPENING, /* a table's title and header, or an array's bracket */
    RECORD_COMMA,
    RECORD_CLOSING, /* an array's bracket and the space around it */
} RecordKind;

typedef enum { NEWLINE_UNKNOWN, NEWLINE_LF, NEWLINE_CR_TOO } Newline;
typedef enum { ARRAY_BEFORE, ARRAY_AT_ITEM, ARRAY_PAST_ITEM, ARRAY_AFTER } ArrayPlace;

/* Where the cutting of one file stands. It starts zeroed but for what its format sets. */
typedef struct {
    Newline newline;
    bool is_array; /* of JSON */
    ArrayPlace place;
    const bool *leads; /* as charset_hides_backslash marks them, or NULL */
    char delimiter;
    Slice header;   /* a table's, without its newline */
    size_t opening; /* the bytes through that header, until they are cut */
    bool is_done;   /* a whole file has been cut */
} Cutter;

typedef struct {
    size_t size;
    RecordKind kind;
    const char *damage;
    uint64_t lines;      /* the line ends in it */
    uint64_t lead_lines; /* those before its first word */
} Cut;

/* Cuts a line, for the formats whose records are lines. */
bool cut_line(Cutter *cutter, Slice rest, bool is_last, Cut *cut);

/* Returns the size of the line end at `at`, which is CR or LF, or 0 if the next byte must tell. */
static inline size_t newline_size(const char *at, const char *end, bool is_last) {
    if (*at == '\n')
        return 1;
    if (at + 1 == end)
        return is_last;
    return at[1] == '\n' ? 2 : 1;
}

/* Counts line feeds, or carriage returns where there is none. */
uint64_t count_lines(Slice text);

#endif
