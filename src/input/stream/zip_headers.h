/* What libarchive does not tell of a zip file, read from the file itself. */
#ifndef DEDUP_INPUT_STREAM_ZIP_HEADERS_H
#define DEDUP_INPUT_STREAM_ZIP_HEADERS_H

#include "base/file.h"

/* Tells whether the file, of `size` bytes, is only the end record of an archive with no members. */
bool zip_check_empty(const File *file, uint64_t size, bool *is_empty, Failure *failure);

/* Shortens `size` to leave out the archive's comment. libarchive looks for the end record only in
 * the last 16 kB, and a comment may take 64. */
bool zip_drop_comment(const File *file, uint64_t *size, Buffer *scratch, Failure *failure);

typedef struct {
    const char *bytes; /* terminated; NULL if there is no header */
    bool is_flagged;   /* as UTF-8 */
} ZipName;

/* Reads the name of the member whose data starts at `data_offset`. `scratch` holds its bytes. */
bool zip_read_name(const File *file, uint64_t data_offset, Buffer *scratch, ZipName *name,
                   Failure *failure);

#endif
