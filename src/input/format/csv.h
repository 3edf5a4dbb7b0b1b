/* CSV and TSV: cells as RFC 4180 has them, under a header that may follow a title. */
#ifndef DEDUP_INPUT_FORMAT_CSV_H
#define DEDUP_INPUT_FORMAT_CSV_H

#include "input/format/cut.h"
#include "input/format/parser.h"
#include "input/stream/stream.h"

/* The delimiter of a table with one column, which no row can hold. */
#define NO_DELIMITER '\n'

typedef struct {
    bool is_found;
    char delimiter;
    Newline newline;
    size_t start, size; /* of the header in the stream, without its line end */
    size_t opening;     /* through that line end */
} CsvHeader;

/* Looks ahead for the row that names a text column, among the first `rows`. `usual` is the
 * delimiter to try first. If there is no such row, `header` is the likeliest one, or has size 0. */
bool csv_find_header(Parser *parser, ByteStream *stream, Encoding encoding, char usual, size_t rows,
                     CsvHeader *header, Failure *failure);

/* Sets the parser's columns, and its cells to their names, from a header in UTF-8. */
bool csv_choose_columns(Parser *parser, Slice header, char delimiter, Failure *failure);

/* Splits a row in UTF-8 into the parser's cells, of which it keeps `most`. `filled` is the number
 * of the last that is not blank. */
bool csv_split(Parser *parser, Slice row, char delimiter, size_t most, size_t *filled,
               Failure *failure);

/* Whether a record has several lines, each with as many cells as the header if quotes mean nothing.
 */
bool csv_may_be_rows(const Columns *columns, Slice record);

#endif
