/* CSV and TSV. A table's header and delimiter are found by looking for the row that names a text
 * column, which may follow a title. */
#ifndef DEDUP_INPUT_FORMAT_CSV_H
#define DEDUP_INPUT_FORMAT_CSV_H

#include "input/format/format.h"

/* Opens a pipe that no format has claimed by its first words. It is a table if its first line names
 * a text column, or is Excel's note of the delimiter, and else plain lines. */
bool csv_open_or_lines(Parser *parser, Slice words, OpenFile *opened, Failure *failure);

#endif
