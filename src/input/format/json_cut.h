/* Where JSON records end: at line ends, or by counting brackets outside strings. `leads` is a
 * cutter's. Nothing here checks that the JSON is valid. */
#ifndef DEDUP_INPUT_FORMAT_JSON_CUT_H
#define DEDUP_INPUT_FORMAT_JSON_CUT_H

#include "input/format/record_boundary.h"

/* Returns the end of the string that `at` is in, past its closing quote, or else `end`. */
const char *json_skip_string(const char *at, const char *end, const bool *leads);

/* Returns the end of the value, or NULL if it may go on. Anything that is not an object or array
 * runs up to what could follow one, and the parser then says what is wrong with it. */
const char *json_skip_value(const char *start, const char *end, const bool *leads);

bool json_cut_line(Cutter *cutter, Slice rest, bool is_last, Cut *cut);

/* Cuts one of several values that follow one another, or an item, comma or bracket of an array. */
bool json_cut_value(Cutter *cutter, Slice rest, bool is_last, Cut *cut);

#endif
