/* The one seam for input and output: every read, write, close and rename is checked here. */
#ifndef DEDUP_BASE_FILE_H
#define DEDUP_BASE_FILE_H

#include "base/buffer.h"
#include "base/threads.h"

#include <sys/stat.h>

/* A zeroed File is closed. */
typedef struct {
    int descriptor;
    bool is_open;
    const char *name;     /* for messages; borrowed */
    const Cancel *cancel; /* if set, a read or write that waits on a pipe notices it */
} File;

/* `flags` are those of open(2). `path` must outlive the file. */
bool file_open(File *file, const char *path, int flags, Failure *failure);

/* Opens a file with no name in `folder`, so that nothing is left however the process ends. `folder`
 * must outlive the file. */
bool file_open_temporary(File *file, const char *folder, Failure *failure);

/* Reads once, up to `size` bytes; `got` is 0 only at the end of the file. */
bool file_read_some(const File *file, void *to, size_t size, size_t *got, Failure *failure);

/* Reads exactly `size` bytes; a file that ends sooner is bad input. Threads may share the file. */
bool file_read_at(const File *file, uint64_t offset, void *to, size_t size, Failure *failure);

bool file_write(const File *file, const void *from, size_t size, Failure *failure);
bool file_write_at(const File *file, uint64_t offset, const void *from, size_t size,
                   Failure *failure);
bool file_size(const File *file, uint64_t *size, Failure *failure);
bool file_sync(const File *file, Failure *failure);
bool file_rename(const char *from, const char *to, Failure *failure);

static inline bool is_same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* The file is closed even on failure. */
bool file_close(File *file, Failure *failure);

/* Closes a file, if it is open, that was only read or whose contents no longer matter. */
void file_drop(File *file);

#endif
