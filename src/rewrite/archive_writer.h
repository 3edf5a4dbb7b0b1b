/* Writes a tar or zip archive to a sink, by libarchive. */
#ifndef DEDUP_REWRITE_ARCHIVE_WRITER_H
#define DEDUP_REWRITE_ARCHIVE_WRITER_H

#include "input/format/format.h"
#include "output/sink.h"

typedef struct ArchiveWriter ArchiveWriter;

/* Fails if the format is zip, and a level is given that it lacks. `name` is for the message. */
bool archive_level_check(const FileFormat *format, CompressionLevel level, const char *name,
                         Failure *failure);

/* `level` applies to the members of a zip archive, which libarchive compresses on this thread. */
ArchiveWriter *archive_writer_open(Sink *sink, const FileFormat *format, CompressionLevel level,
                                   Failure *failure);

/* Adds all of `contents`, with the permissions and time of `unit`. `is_repeat` says that an earlier
 * member has that name. */
bool archive_writer_add(ArchiveWriter *writer, const char *name, const FileInfo *info,
                        const File *contents, bool *is_repeat, Failure *failure);

bool archive_writer_end(ArchiveWriter *writer, Failure *failure);

/* Writes nothing, so that an archive which was not ended does not look whole. NULL is ignored. */
void archive_writer_free(ArchiveWriter *writer);

#endif
