/* Bytes from a file, a decompressor, a decoder or an archive, with a look ahead. Each kind embeds a
 * Stream as its first member, and they stack. */
#ifndef DEDUP_INPUT_STREAM_H
#define DEDUP_INPUT_STREAM_H

#include "base/buffer.h"

enum { STREAM_LEAST_READ = 8 };

typedef struct Stream Stream;

/* Gives up to `size` bytes, which is at least STREAM_LEAST_READ, and sets is_drained at the end.
 * None without the end means that a pipe has paused; the next call then waits for it. */
typedef bool StreamPull(Stream *stream, char *to, size_t size, size_t *got, Failure *failure);

/* A zeroed Stream may be begun, and begun again. Free `ahead` when done. */
struct Stream {
    StreamPull *pull;
    const char *title; /* for messages; borrowed */
    Buffer ahead;
    size_t taken; /* from `ahead` */
    bool is_drained;
};

void stream_begin(Stream *stream, StreamPull *pull, const char *title);

/* As a pull, but what was looked at comes first. */
bool stream_read(Stream *stream, char *to, size_t size, size_t *got, Failure *failure);

/* Puts back the last bytes that were read, if nothing has looked ahead since. */
bool stream_unread(Stream *stream, Slice bytes, Failure *failure);

/* What has been pulled and not yet taken. It is padded, and lasts until the next pull. */
static inline Slice stream_ahead(const Stream *stream) {
    const char *start = stream->ahead.data ? stream->ahead.data + stream->taken : "";
    return (Slice){start, stream->ahead.size - stream->taken};
}

static inline void stream_skip(Stream *stream, size_t size) {
    stream->taken += size;
}

static inline bool stream_has_ended(const Stream *stream) {
    return stream->is_drained && stream->taken == stream->ahead.size;
}

/* Pulls once, to look further ahead. `paused` says that nothing came and yet more will. */
bool stream_look_further(Stream *stream, bool *paused, Failure *failure);

/* Shows exactly the next `size` bytes, or all if there are fewer, however they arrive. */
bool stream_peek(Stream *stream, size_t size, Slice *head, Failure *failure);

/* Lengthens `head`, which may be empty, through the next CR or LF but to `limit` bytes at most. */
bool stream_peek_line(Stream *stream, size_t limit, Slice *head, Failure *failure);

/* Waits for more and takes all that is at hand. It is empty only at the end. */
bool stream_take(Stream *stream, Slice *bytes, Failure *failure);

/* Reads to the end. */
bool stream_drain(Stream *stream, Failure *failure);

#endif
