/* What the user is told of the files that a walk did not come to. */
#ifndef DEDUP_INPUT_WALK_WARNINGS_H
#define DEDUP_INPUT_WALK_WARNINGS_H

#include "input/input.h"

/* Warns of arguments and globs that led to no file. */
void warn_of_arguments(const InputList *list, const InputArgument *arguments, size_t count,
                       const InputOptions *options);

/* Warns of a link in a folder that is not followed, if its name promises records. Other links are
 * common, and only counted. */
void warn_of_unfollowed_link(InputList *list, const InputOptions *options, const char *path);

/* Fails on a link that leads to nothing if its name promises records, and else warns of it. */
bool report_broken_link(InputList *list, const InputOptions *options, const char *path,
                        Failure *failure);

#endif
