/* Catches a mistyped --text-field or --records before the work. A file that is found without the
 * field is one plain document, so a typing error would otherwise make each shard a document, to be
 * removed whole. */
#ifndef DEDUP_INPUT_FIELD_CHECK_H
#define DEDUP_INPUT_FIELD_CHECK_H

#include "input/input.h"

/* Fails if some file lacks the fields that the user named and none has them. It reads only as far
 * as the first file that has. A pipe cannot be read ahead, and is taken to have them. */
bool check_text_fields(const InputList *list, const InputOptions *options, Failure *failure);

#endif
