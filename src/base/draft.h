/* A file that appears whole or not at all. It is written without a name where the file system
 * allows, so that even a killed process leaves nothing; elsewhere under a hidden name. */
#ifndef DEDUP_BASE_DRAFT_H
#define DEDUP_BASE_DRAFT_H

#include "base/file.h"

/* A zeroed Draft may be freed. */
typedef struct {
    File file; /* write here */
    char *name, *target, *hidden;
    bool is_named;  /* `hidden` exists */
    bool is_direct; /* the target is a device or a pipe, and is written as it is */
} Draft;

/* A symbolic link is followed, and a file that is replaced passes on its permissions. */
bool draft_open(Draft *draft, const char *path, Failure *failure);

/* Flushes and closes the file under its hidden name, which frees its descriptor. Several drafts
 * that are all finished before any is published appear together, short of a failed rename. */
bool draft_finish(Draft *draft, Failure *failure);

/* Finishes the draft if need be, and renames it over the target. */
bool draft_publish(Draft *draft, Failure *failure);

/* Removes the file unless it was published. */
void draft_free(Draft *draft);

#endif
