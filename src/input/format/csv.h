/* CSV and TSV. A table's header and delimiter are found by looking for the row that names a text
 * column, which may follow a title. Under --no-header, one is made up of the columns' numbers. */
#ifndef DEDUP_INPUT_FORMAT_CSV_H
#define DEDUP_INPUT_FORMAT_CSV_H

#include "input/format/format.h"

/* Makes the file a table if its first line names a text column among others. */
bool csv_open_if_headed(Parser *parser, OpenFile *opened, Failure *failure);

/* Tells whether one of its first few lines does. */
bool csv_find_later_header(Parser *parser, const OpenFile *opened, bool *is_found,
                           Failure *failure);

#endif
