/* Changes a table in place: sets or adds columns, or cuts from a row's text. */
#ifndef DEDUP_INPUT_FORMAT_CSV_EDIT_H
#define DEDUP_INPUT_FORMAT_CSV_EDIT_H

#include "input/format/format.h"

RecordEditor csv_begin_edit, csv_set_fields, csv_cut_text;

#endif
