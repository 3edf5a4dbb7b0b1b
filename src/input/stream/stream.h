/* Bytes from a file, a decompressor, a decoder or an archive, with a look ahead. Each kind embeds a
 * ByteStream as its first member, and they stack. */
#ifndef DEDUP_INPUT_STREAM_STREAM_H
#define DEDUP_INPUT_STREAM_STREAM_H

#include "base/buffer.h"

enum { STREAM_MIN_READ = 8 };

typedef struct ByteStream ByteStream;

/* Gives up to `size` bytes, which is at least STREAM_MIN_READ, and sets is_drained at the end.
 * None without the end means that a pipe has paused; the next call then waits for it. */
typedef bool StreamPull(ByteStream *stream, char *to, size_t size, size_t *got, Failure *failure);

/* A zeroed ByteStream may be begun, and begun again. Free `ahead` when done. */
struct ByteStream {
    StreamPull *pull;
    const char *title; /* for messages; borrowed */
    Buffer ahead;
    size_t taken; /* from `ahead` */
    bool is_drained;
};

void stream_begin(ByteStream *stream, StreamPull *pull, const char *title);

/* Reads as a StreamPull does, but gives the bytes that were looked at first. */
bool stream_read(ByteStream *stream, char *to, size_t size, size_t *got, Failure *failure);

/* Puts back the last bytes that were read, if nothing has looked ahead since. */
bool stream_unread(ByteStream *stream, Slice bytes, Failure *failure);

/* Returns the bytes pulled and not yet taken. They are padded, and last until the next pull. */
static inline Slice stream_ahead(const ByteStream *stream) {
    const char *start = stream->ahead.data ? stream->ahead.data + stream->taken : "";
    return (Slice){start, stream->ahead.size - stream->taken};
}

static inline void stream_skip(ByteStream *stream, size_t size) {
    stream->taken += size;
}

static inline bool stream_has_ended(const ByteStream *stream) {
    return stream->is_drained && stream->taken == stream->ahead.size;
}

/* Pulls once, to look further ahead. `paused` says that nothing came and yet more will. */
bool stream_look_further(ByteStream *stream, bool *paused, Failure *failure);

/* Shows exactly the next `size` bytes, or all if there are fewer, however they arrive. */
bool stream_peek(ByteStream *stream, size_t size, Slice *head, Failure *failure);

/* Lengthens `head`, which may be empty, through the next CR or LF but to `limit` bytes at most. */
bool stream_peek_line(ByteStream *stream, size_t limit, Slice *head, Failure *failure);

/* Waits for more and takes all that is at hand. It is empty only at the end. */
bool stream_take(ByteStream *stream, Slice *bytes, Failure *failure);

/* Reads and discards the rest of the stream. */
bool stream_drain(ByteStream *stream, Failure *failure);

#endif
