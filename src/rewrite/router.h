/* Sends each piece of a batch where it belongs: into one stream of records, into one archive, or
 * into a mirror. In the last two every file and member stays one, compressed as it was, and so do
 * the archives around it, except that one archive takes in the members of the inputs' archives. */
#ifndef DEDUP_REWRITE_ROUTER_H
#define DEDUP_REWRITE_ROUTER_H

#include "rewrite/archive_writer.h"
#include "rewrite/mirror.h"
#include "rewrite/record_writer.h"
#include "rewrite/samples.h"

/* A file or member that is being written. A member waits in a temporary file, since its size goes
 * before it. */
typedef struct {
    File file;
    Buffer path;
    Sink *sink;
    ArchiveWriter *archive; /* if it is one */
} OutputFile;

/* Each lane has its own Router. Set the first four, with a mirror or a sink; zero the rest. */
typedef struct {
    CompressorPool *compressors;
    const char *temp_dir;
    Mirror *mirror;
    Sink *sink;
    uint64_t shared_size; /* of all the inputs as stored, if other routers write some; else 0 */

    ArchiveWriter *archive; /* on the sink; NULL for a stream of records */
    StreamForm form;
    RecordWriter records;
    Samples samples;                                 /* of the input archive in hand */
    OutputFile outputs[INPUT_MAX_ARCHIVE_DEPTH + 1]; /* by depth */
} Router;

/* Says what the sink is to hold: an archive of this format, or for any other, records. */
bool router_begin_sink(Router *router, const FileFormat *format, Failure *failure);

/* Writes a batch, less the documents that `removed` flags. */
bool router_write(Router *router, const InputBatch *batch, const bool *removed, Failure *failure);

bool router_end_sink(Router *router, Failure *failure);
void router_free(Router *router);

#endif
