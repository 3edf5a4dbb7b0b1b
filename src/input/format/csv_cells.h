/* The rows of CSV and TSV, with cells as RFC 4180 has them or with backslash escapes. */
#ifndef DEDUP_INPUT_FORMAT_CSV_CELLS_H
#define DEDUP_INPUT_FORMAT_CSV_CELLS_H

#include "input/format/format.h"

/* The delimiter of a table with one column, which no row can hold. */
#define NO_DELIMITER '\n'

/* How a row protects the quotes and delimiters in its cells. Each row is tried in this order, and
 * takes the first that gives it the header's number of cells, or else the first of all. */
typedef enum {
    QUOTING_DOUBLED,      /* RFC 4180 */
    QUOTING_ESCAPED,      /* \" and \\ within quotes, as Spark writes */
    QUOTING_ESCAPED_BARE, /* a backslash before a delimiter outside them too, as Hive writes */
} Quoting;

typedef struct {
    Slice text;       /* inside its quotes, if it has them */
    const char *stop; /* its delimiter, its line end, or the end of the bytes */
    bool has_escapes; /* doubled quotes, or backslashes */
    const char *damage;
} CsvCell;

typedef struct {
    const char *stop; /* of its last cell */
    size_t cells;
    size_t filled; /* the number of the last cell that is not blank */
    const char *damage;
    Quoting quoting;
} CsvRow;

bool csv_cut(Cutter *cutter, Slice rest, bool is_last, Cut *cut);

/* These split UTF-8 into the parser's cells. A record has the parser's columns, and is split under
 * the quoting that it was cut by. */
bool csv_split_header(Parser *parser, Slice header, char delimiter, Failure *failure);
bool csv_split_record(Parser *parser, Slice record, CsvRow *row, Failure *failure);

/* A cell as it is written in its record. */
typedef struct {
    size_t column;
    const char *start;
    CsvCell cell;
    bool is_last;
    Quoting quoting;
    char delimiter;
} CellPlace;

typedef bool CellVisitor(void *context, const CellPlace *place, Failure *failure);

/* Shows each cell of a record, under the quoting that csv_split_record found. */
bool csv_visit_cells(const Parser *parser, Slice record, Quoting quoting, CellVisitor *visit,
                     void *context, Failure *failure);

/* Returns the place in a cell that is `bytes` of its text past `at`. */
const char *csv_skip_text(const CellPlace *place, const char *at, size_t bytes);

/* The whole rows at the start of a table that are not blank. */
typedef struct {
    size_t rows;
    size_t columns;  /* of the first */
    size_t odd_rows; /* that have another number, or damage */
} TableSample;

TableSample csv_sample(Slice head, char delimiter, Newline newline, bool is_last);

#endif
