/* Catches a --group-by field that no document has. All would agree on it, and so documents that
 * were meant to stay apart would be removed. */
#ifndef DEDUP_ENGINE_GROUP_CHECK_H
#define DEDUP_ENGINE_GROUP_CHECK_H

#include "engine/config.h"

/* Returns the fields that any of these documents has, as in a Group. */
uint64_t group_fields_in(const Config *config, const InputParsed *parsed);

/* Fails, by name, if the inputs have no value in some field. A batch for an index may rightly lack
 * a field that the index has, so that is only warned of. */
bool group_fields_check(const Config *config, uint64_t fields, Failure *failure);

/* Warns of each field that is not among `fields`. `subject` is such as "no reference". */
void group_fields_warn(const Config *config, uint64_t fields, const char *subject);

#endif
