/* The regular files and links in a tar or zip archive, one after another, by libarchive. */
#ifndef DEDUP_INPUT_MEMBERS_H
#define DEDUP_INPUT_MEMBERS_H

#include "input/piece.h"
#include "input/stream.h"

typedef struct Members Members;

/* It all lasts until the next member. */
typedef struct {
    Stream *stream; /* NULL past the last */
    const char *name;
    size_t root; /* the bytes of the name that are the folder which was archived */
    unsigned mode;
    int64_t modified;
    bool is_link; /* symbolic or hard, and so with nothing to read */
} Member;

/* A zip file is read from its end. `file` is the archive itself if it is a regular file; where it
 * is NULL, a zip stream is first copied to a temporary file. */
Members *members_open(Stream *under, const File *file, Shape shape, const InputOptions *options,
                      Failure *failure);
bool members_next(Members *members, Member *member, Failure *failure);
void members_close(Members *members);

#endif
