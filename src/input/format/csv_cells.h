/* The rows of CSV and TSV, with cells as RFC 4180 has them or with backslash escapes. */
#ifndef DEDUP_INPUT_FORMAT_CSV_CELLS_H
#define DEDUP_INPUT_FORMAT_CSV_CELLS_H

#include "input/format/format.h"

/* The delimiter of a table with one column, which no row can hold. */
#define NO_DELIMITER '\n'

typedef struct {
    const char *stop; /* of its last cell */
    size_t cells;
    size_t filled; /* the number of the last cell that is not blank */
    const char *damage;
} CsvRow;

bool csv_cut(Cutter *cutter, Slice rest, bool is_last, Cut *cut);

/* These split UTF-8 into the parser's cells. A record has the parser's columns, and is split under
 * the quoting that it was cut by. */
bool csv_split_header(Parser *parser, Slice header, char delimiter, Failure *failure);
bool csv_split_record(Parser *parser, Slice record, CsvRow *row, Failure *failure);

/* The whole rows at the start of a table that are not blank. */
typedef struct {
    size_t rows;
    size_t columns;  /* of the first */
    size_t odd_rows; /* that have another number, or damage */
} TableSample;

TableSample csv_sample(Slice head, char delimiter, Newline newline, bool is_last);

#endif
