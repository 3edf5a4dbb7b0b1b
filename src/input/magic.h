/* Magic numbers: what the first bytes of a file say about its kind. */
#ifndef DEDUP_INPUT_MAGIC_H
#define DEDUP_INPUT_MAGIC_H

#include "input/format/format.h"
#include "input/warnings.h"

/* A format that holds documents, but not in a form that is read here. */
typedef struct UnreadFormat {
    const char *name, *advice;
    InputWarning warning;
} UnreadFormat;

/* Returns the unread format that a file has, or NULL. `is_extractable` says that --extract would
 * read it. */
const UnreadFormat *magic_unread_format(Slice head, Slice extension, bool is_extractable);

/* Sets `pointer` to the kind of placeholder that a stream is, which version control leaves for a
 * large file that was not fetched, or else to NULL. */
bool magic_pointer(ByteStream *stream, const UnreadFormat **pointer, Failure *failure);

/* Returns TAR_FORMAT, ZIP_FORMAT or NULL. */
const FileFormat *magic_archive(Slice head);

/* Whether a file is binary data. A few zero bytes do not make text binary. */
bool magic_is_binary(Slice head);

/* Whether a file starts with a JSON object on a line of its own and then another, as far as `head`
 * shows. */
bool magic_json_lines(Slice head, bool is_whole);

#endif
