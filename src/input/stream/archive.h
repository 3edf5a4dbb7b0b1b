/* The regular files and links in a tar or zip archive, one after another, by libarchive. */
#ifndef DEDUP_INPUT_STREAM_ARCHIVE_H
#define DEDUP_INPUT_STREAM_ARCHIVE_H

#include "input/input.h"
#include "input/stream/stream.h"

typedef struct ArchiveReader ArchiveReader;

/* One member. Its stream and name last until the next is read. */
typedef struct {
    ByteStream *stream; /* NULL past the last */
    const char *name;
    size_t root; /* the bytes of the name that are the folder which was archived */
    unsigned mode;
    int64_t modified;
    bool has_legacy_name; /* a zip name that is not flagged as UTF-8 */
    bool is_link;         /* symbolic or hard, and so with nothing to read */
} ArchiveMember;

/* A zip file is read from its end. `file` is the archive itself if it is a regular file; where it
 * is NULL, a zip stream is first copied to a temporary file. */
ArchiveReader *archive_reader_open(ByteStream *under, const File *file, bool is_zip,
                                   const InputOptions *options, Failure *failure);
bool archive_reader_next(ArchiveReader *archive, ArchiveMember *member, Failure *failure);
void archive_reader_close(ArchiveReader *archive);

#endif
