/* A file that appears whole or not at all. It is written without a name where the file system
 * allows, so that even a killed process leaves nothing; elsewhere under a hidden name. */
#ifndef DEDUP_BASE_ATOMIC_FILE_H
#define DEDUP_BASE_ATOMIC_FILE_H

#include "base/file.h"

/* A zeroed AtomicFile may be freed. */
typedef struct {
    File file; /* write here */
    char *name, *target, *hidden;
    bool is_named;  /* `hidden` exists */
    bool is_direct; /* the target is a device or a pipe, and is written as it is */
} AtomicFile;

/* A symbolic link is followed, and a file that is replaced passes on its permissions. */
bool atomic_file_open(AtomicFile *atomic, const char *path, Failure *failure);

/* Flushes and closes the file under its hidden name, which frees its descriptor. Several atomic
 * files that are all finished before any is published appear together, short of a failed rename. */
bool atomic_file_finish(AtomicFile *atomic, Failure *failure);

/* Finishes the file if need be, and renames it over the target. */
bool atomic_file_publish(AtomicFile *atomic, Failure *failure);

/* Removes the file unless it was published. */
void atomic_file_free(AtomicFile *atomic);

#endif
