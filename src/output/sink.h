/* Where output bytes go: standard output, a callback, or a file that appears whole or not at all
 * and is compressed as its extension says.
 *
 * Writes are buffered and return nothing. The first failure is kept, later writes do nothing, and
 * sink_check, sink_finish and sink_publish report it: check between records. */
#ifndef DEDUP_OUTPUT_SINK_H
#define DEDUP_OUTPUT_SINK_H

#include "output/compress.h"

typedef struct Sink Sink;
typedef int SinkCallback(void *context, const char *bytes, size_t size);

/* Opens a path, or "-" for standard output. The pool must outlive the sink. */
Sink *sink_open(const char *path, CompressorPool *pool, Failure *failure);

/* Writes to a file that the caller opens and closes. `codec` may be NULL, and `share` is as
 * compressor_open takes it. */
Sink *sink_open_file(FileWriter writer, const OutputCodec *codec, CompressorPool *pool,
                     double share, Failure *failure);

/* Writes to a callback. NULL discards the bytes, and a non-zero return cancels the run. */
Sink *sink_open_callback(SinkCallback *callback, void *context, Failure *failure);

/* Appends to `buffer`, which is complete after sink_publish. */
Sink *sink_open_buffer(Buffer *buffer, Failure *failure);

/* Has `announce` called once, just before the first bytes are passed on. */
void sink_announce_with(Sink *sink, void (*announce)(void *context), void *context);

void sink_write(Sink *sink, const void *bytes, size_t size);
void sink_puts(Sink *sink, const char *string);
void sink_printf(Sink *sink, const char *format, ...) PRINTF_LIKE(2, 3);

/* In a gzip file, starts a new member with the next bytes. Some must follow. */
void sink_begin_member(Sink *sink);

/* Whether the sink is a terminal, and NO_COLOR is unset. */
bool sink_has_colour(const Sink *sink);

bool sink_check(const Sink *sink, Failure *failure);

/* Passes on what is buffered now, for a reader that waits on a pipe. */
bool sink_flush(Sink *sink, Failure *failure);

/* Ends the stream and frees its descriptor and buffers; a file does not appear yet. */
bool sink_finish(Sink *sink, Failure *failure);

/* Finishes if need be, and puts a file in place. */
bool sink_publish(Sink *sink, Failure *failure);

/* Frees the sink, and removes a file that was not published. NULL is ignored. */
void sink_free(Sink *sink);

#endif
