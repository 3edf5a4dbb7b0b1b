/* A row of a table as a document: which columns hold its text, id, rank and group. */
#ifndef DEDUP_INPUT_FORMAT_CSV_COLUMNS_H
#define DEDUP_INPUT_FORMAT_CSV_COLUMNS_H

#include "input/format/csv_cells.h"

/* Sets the parser's columns, and its cells to their names, from a header in UTF-8. */
bool csv_choose_columns(Parser *parser, Slice header, char delimiter, Failure *failure);

bool csv_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure);

#endif
