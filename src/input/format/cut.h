/* Finding where a record ends. A cut depends only on the bytes of the file, never on how many of
 * them are at hand: where more could change the answer, it asks for more. */
#ifndef DEDUP_INPUT_FORMAT_CUT_H
#define DEDUP_INPUT_FORMAT_CUT_H

#include "input/piece.h"

typedef enum { NEWLINE_UNKNOWN, NEWLINE_LF, NEWLINE_CR_TOO } Newline;
typedef enum { ARRAY_BEFORE, ARRAY_AT_ITEM, ARRAY_PAST_ITEM, ARRAY_AFTER } ArrayPlace;

/* Where the cutting of one file stands. It starts zeroed but for what its shape needs. */
typedef struct {
    Shape shape;
    Newline newline;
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

/* Cuts the record that starts the padded bytes `rest`, or returns false and leaves the cutter where
 * it was. With `is_last` no more bytes will come, and false means that nothing is left. */
bool cut_next(Cutter *cutter, Slice rest, bool is_last, Cut *cut);

/* The same for one shape each. `rest` is not empty, except at the end of a JSON array. */
bool json_cut(Cutter *cutter, Slice rest, bool is_last, Cut *cut);
bool csv_cut(Cutter *cutter, Slice rest, bool is_last, Cut *cut);
bool wet_cut(Slice rest, bool is_last, Cut *cut);

/* The size of the line end at `at`, which is CR or LF, or 0 if the next byte must tell. */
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
