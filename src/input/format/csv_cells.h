/* The rows of CSV and TSV, with cells as RFC 4180 has them. */
#ifndef DEDUP_INPUT_FORMAT_CSV_CELLS_H
#define DEDUP_INPUT_FORMAT_CSV_CELLS_H

#include "input/format/format.h"

/* The delimiter of a table with one column, which no row can hold. */
#define NO_DELIMITER '\n'

/* Sets the parser's columns, and its cells to their names, from a header in UTF-8. */
bool csv_choose_columns(Parser *parser, Slice header, char delimiter, Failure *failure);

bool csv_cut(Cutter *cutter, Slice rest, bool is_last, Cut *cut);
bool csv_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure);

#endif
