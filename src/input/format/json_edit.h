/* Changes a JSON record in place: sets members of its object, or cuts from its text's string. */
#ifndef DEDUP_INPUT_FORMAT_JSON_EDIT_H
#define DEDUP_INPUT_FORMAT_JSON_EDIT_H

#include "input/format/format.h"

RecordEditor json_set_fields, json_cut_text;

#endif
