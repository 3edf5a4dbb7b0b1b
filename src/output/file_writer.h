/* Writes a file from start to end. One that will be synced is sent to the disk as it grows, so that
 * the disk works beside the threads, and the sync has little left to wait for. */
#ifndef DEDUP_OUTPUT_FILE_WRITER_H
#define DEDUP_OUTPUT_FILE_WRITER_H

#include "base/file.h"

/* Set the first two, and zero the rest. */
typedef struct {
    const File *file;
    bool will_sync;
    uint64_t written, sent;
} FileWriter;

bool file_writer_add(FileWriter *writer, const void *bytes, size_t size, Failure *failure);

/* Whether file_write_at can change what has been written, at the offsets that the writer counts. */
bool file_writer_can_revise(const FileWriter *writer);

#endif
