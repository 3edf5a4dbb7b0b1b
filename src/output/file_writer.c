#include "output/file_writer.h"

#include <fcntl.h>
#include <unistd.h>

#define WRITEBACK_STEP (2 * MIB)

bool file_writer_add(FileWriter *writer, const void *bytes, size_t size, Failure *failure) {
    if (!file_write(writer->file, bytes, size, failure))
        return false;
    writer->written += size;
#ifdef SYNC_FILE_RANGE_WRITE
    uint64_t end = writer->written / WRITEBACK_STEP * WRITEBACK_STEP;
    if (writer->will_sync && end > writer->sent) {
        /* Only a hint: the sync reports whatever goes wrong. */
        (void)sync_file_range(writer->file->descriptor, (off_t)writer->sent,
                              (off_t)(end - writer->sent), SYNC_FILE_RANGE_WRITE);
        writer->sent = end;
    }
#endif
    return true;
}

bool file_writer_can_revise(const FileWriter *writer) {
    int descriptor = writer->file->descriptor;
    struct stat status;
    return fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
           !(fcntl(descriptor, F_GETFL) & O_APPEND) &&
           lseek(descriptor, 0, SEEK_CUR) == (off_t)writer->written;
}
