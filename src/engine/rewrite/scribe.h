/* Sends each piece of a batch where it belongs: into one stream of records, into one archive, or
 * into a mirror. In the last two every file and member stays one, compressed as it was, and so do
 * the archives around it, except that one archive takes in the members of the inputs' archives. */
#ifndef DEDUP_ENGINE_REWRITE_SCRIBE_H
#define DEDUP_ENGINE_REWRITE_SCRIBE_H

#include "engine/rewrite/archive.h"
#include "engine/rewrite/mirror.h"
#include "engine/rewrite/records.h"

/* A file or member that is being written. A member waits in a temporary file, since its size goes
 * before it. */
typedef struct {
    File file;
    Buffer path;
    Sink *sink;
    ArchiveWriter *archive; /* if it is one */
} Outlet;

/* Set the first four, with either a mirror or a sink, and zero the rest. For one thread. */
typedef struct {
    Threads threads; /* for compression */
    const char *temp_dir;
    Mirror *mirror;
    Sink *sink;

    ArchiveWriter *archive; /* on the sink; NULL for a stream of records */
    StreamForm form;
    RecordWriter records;
    Outlet outlets[INPUT_MOST_ARCHIVE_DEPTH + 1]; /* by depth */
} Scribe;

/* Says what the sink is to hold: an archive of this shape, or for any other, records. */
bool scribe_begin_sink(Scribe *scribe, Shape shape, Failure *failure);

/* `removed` has a flag for each document. */
bool scribe_write(Scribe *scribe, const InputBatch *batch, const bool *removed, Failure *failure);

bool scribe_end_sink(Scribe *scribe, Failure *failure);
void scribe_free(Scribe *scribe);

#endif
