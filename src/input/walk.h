/* Walks the arguments, and the folders among them, into a list of entries. */
#ifndef DEDUP_INPUT_WALK_H
#define DEDUP_INPUT_WALK_H

#include "input/input.h"

/* Lists the files of the arguments in input order. Fails at once on a path that is missing, and
 * on text fields that no file has. */
bool input_list_build(InputList *list, const InputArgument *arguments, size_t count,
                      const InputOptions *options, Failure *failure);
void input_list_free(InputList *list);

#endif
