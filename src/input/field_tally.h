/* Finds the fields that the user named and no record has. One field of several that is misspelt
 * leaves the others to decide alone, and different records then match. A field that only some
 * records have is ordinary, so nothing can be said before the end of a reading. */
#ifndef DEDUP_INPUT_FIELD_TALLY_H
#define DEDUP_INPUT_FIELD_TALLY_H

#include "input/input.h"

/* Adds what one batch found to the list's tally. Any thread may call. A stream may never end, so
 * this warns once it has had many records. */
void field_tally_add(InputList *list, const InputOptions *options, const FieldTally *batch);

/* Warns of each field that no record has had, and empties the tally. `is_whole` says that all of
 * the list was read. */
void field_tally_report(InputList *list, const InputOptions *options, bool is_whole);

#endif
