/* Finding where a record ends. A cut depends only on the bytes of the file, never on how many of
 * them are at hand: where more could change the answer, it asks for more. */
#ifndef DEDUP_INPUT_FORMAT_RECORD_BOUNDARY_H
#define DEDUP_INPUT_FORMAT_RECORD_BOUNDARY_H

#include "input/warnings.h"

typedef enum {
    RECORD_DOCUMENT, /* until input_parse finds otherwise */
    RECORD_DAMAGED,
    RECORD_OTHER,   /* a blank row, a note on a crawl, a stretch of a binary file */
    RECORD_OPENING, /* a table's title and header, or an array's bracket */
    RECORD_COMMA,
    RECORD_CLOSING,  /* an array's bracket and the space around it */
    RECORD_WRAPPING, /* the JSON around arrays of records, with their brackets */
    RECORD_UNREAD,   /* a WET record of a type that is skipped, and counted */
} RecordKind;

typedef enum { NEWLINE_UNKNOWN, NEWLINE_LF, NEWLINE_CR_TOO } Newline;
typedef enum { ARRAY_BEFORE, ARRAY_AT_ITEM, ARRAY_PAST_ITEM, ARRAY_AFTER } ArrayPlace;

enum { MAX_WRAPPER_DEPTH = 16 };

/* An object or array on the way to the records. */
typedef struct {
    uint32_t reached; /* the bytes of the path that lead to it */
    bool is_array;
} WrapperLevel;

/* Where the cutting stands in the JSON around the records. Set the path, and zero the rest. */
typedef struct {
    Slice path;
    WrapperLevel levels[MAX_WRAPPER_DEPTH];
    size_t depth;
    size_t passed;       /* the brackets that are open in a value off the path */
    uint32_t after_key;  /* the bytes of the path that lead to the last key's value */
    bool is_at_key;      /* the next string of the innermost object is one */
    bool has_found;      /* an array of records */
    size_t outer_values; /* those that have ended at the top, or in an array there */
} Wrapper;

/* Where the cutting of one file stands. It starts zeroed but for what its format sets. */
typedef struct {
    Newline newline;
    bool is_array;      /* of JSON */
    bool is_lone_array; /* no other may follow it */
    ArrayPlace place;
    Wrapper wrapper;
    const bool *leads; /* as charset_hides_backslash marks them, or NULL */
    char delimiter;
    size_t columns;
    Slice header;           /* a table's, without its newline */
    bool is_header_made_up; /* of the columns' numbers, for a table that has none */
    size_t opening;         /* the bytes through that header, until they are cut */
    bool is_done;           /* a whole file has been cut */
} Cutter;

typedef struct {
    size_t size;
    RecordKind kind;
    const char *damage;
    uint64_t lines;      /* the line ends in it */
    uint64_t lead_lines; /* those before its first word */
    const Doubt *doubt;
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
