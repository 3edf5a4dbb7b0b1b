#include "output/sink.h"

#include "base/atomic_file.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#define BUFFER_SIZE (64 * KIB)
/* A compressor has a buffer of its own, so only small writes are worth gathering for it. */
#define COMPRESSED_BUFFER_SIZE (2 * KIB)

/* What a sink needs until it is finished. A run may hold very many finished sinks. */
typedef struct {
    Buffer pending; /* always shorter than `limit` between calls */
    size_t limit;
    /* The bytes go to the first of these that is set, or nowhere. */
    Compressor *compressor;
    FileWriter writer;
    Buffer *buffer;
    SinkCallback *callback;
    void *context;
    File standard_output;
    void (*announce)(void *context); /* NULL once it has been called */
    void *announce_context;
    Failure failure; /* the first */
} SinkStream;

struct Sink {
    SinkStream *stream; /* NULL once finished */
    AtomicFile draft;
};

static Sink *sink_new(Failure *failure) {
    Sink *sink = memory_zeroed(1, sizeof *sink, failure);
    SinkStream *stream = sink ? memory_zeroed(1, sizeof *stream, failure) : NULL;
    if (!stream) {
        free(sink);
        return NULL;
    }
    stream->limit = BUFFER_SIZE;
    sink->stream = stream;
    return sink;
}

static bool attach(SinkStream *stream, FileWriter writer, const OutputCodec *codec,
                   CompressorPool *pool, double share, Failure *failure) {
    stream->writer = writer;
    if (!codec)
        return true;
    stream->limit = COMPRESSED_BUFFER_SIZE;
    return (stream->compressor = compressor_open(pool, codec, writer, share, failure)) != NULL;
}

Sink *sink_open_file(FileWriter writer, const OutputCodec *codec, CompressorPool *pool,
                     double share, Failure *failure) {
    Sink *sink = sink_new(failure);
    if (sink && attach(sink->stream, writer, codec, pool, share, failure))
        return sink;
    sink_free(sink);
    return NULL;
}

static bool open_path(Sink *sink, const char *path, CompressorPool *pool, Failure *failure) {
    SinkStream *stream = sink->stream;
    const Cancel *cancel = pool->threads.cancel;
    if (strcmp(path, "-") == 0) {
        stream->standard_output = (File){STDOUT_FILENO, true, "standard output", cancel};
        stream->writer.file = &stream->standard_output;
        return true;
    }
    const OutputCodec *codec = output_codec_for(path);
    if ((codec && !compressor_pool_admit(pool, codec, path, failure)) ||
        !atomic_file_open(&sink->draft, path, failure))
        return false;
    if (sink->draft.is_direct)
        sink->draft.file.cancel = cancel;
    FileWriter writer = {&sink->draft.file, .will_sync = !sink->draft.is_direct};
    return attach(stream, writer, codec, pool, 1, failure);
}

Sink *sink_open(const char *path, CompressorPool *pool, Failure *failure) {
    Sink *sink = sink_new(failure);
    if (sink && open_path(sink, path, pool, failure))
        return sink;
    sink_free(sink);
    return NULL;
}

Sink *sink_open_callback(SinkCallback *callback, void *context, Failure *failure) {
    Sink *sink = sink_new(failure);
    if (sink) {
        sink->stream->callback = callback;
        sink->stream->context = context;
    }
    return sink;
}

Sink *sink_open_buffer(Buffer *buffer, Failure *failure) {
    Sink *sink = sink_new(failure);
    if (sink)
        sink->stream->buffer = buffer;
    return sink;
}

void sink_announce_with(Sink *sink, void (*announce)(void *context), void *context) {
    sink->stream->announce = announce;
    sink->stream->announce_context = context;
}

static bool has_failed(const SinkStream *stream) {
    return stream->failure.kind != FAILURE_NONE;
}

static bool deliver(SinkStream *stream, Slice bytes) {
    Failure *failure = &stream->failure;
    if (has_failed(stream))
        return false;
    if (stream->announce && bytes.size) {
        stream->announce(stream->announce_context);
        stream->announce = NULL;
    }
    if (stream->compressor)
        return compressor_write(stream->compressor, bytes, failure);
    if (stream->writer.file)
        return file_writer_add(&stream->writer, bytes.data, bytes.size, failure);
    if (stream->buffer)
        return buffer_append(stream->buffer, bytes.data, bytes.size, failure);
    if (stream->callback && bytes.size && stream->callback(stream->context, bytes.data, bytes.size))
        return fail(failure, FAILURE_CANCELLED, "stopped by the output callback");
    return true;
}

static bool drain(SinkStream *stream) {
    Slice bytes = buffer_slice(&stream->pending);
    stream->pending.size = 0;
    return deliver(stream, bytes);
}

void sink_write(Sink *sink, const void *bytes, size_t size) {
    SinkStream *stream = sink->stream;
    Buffer *pending = &stream->pending;
    if (size > 0 && pending->size + size < least(pending->capacity, stream->limit)) {
        memcpy(pending->data + pending->size, bytes, size);
        pending->size += size;
        return;
    }
    for (const char *at = bytes; size && !has_failed(stream);) {
        size_t taken = least(size, stream->limit - stream->pending.size);
        if (taken == stream->limit) { /* nothing is pending, so nothing need be copied */
            taken = size;
            deliver(stream, (Slice){at, taken});
        } else if (buffer_append(&stream->pending, at, taken, &stream->failure) &&
                   stream->pending.size == stream->limit) {
            drain(stream);
        }
        at += taken;
        size -= taken;
    }
}

void sink_puts(Sink *sink, const char *string) {
    sink_write(sink, string, strlen(string));
}

void sink_printf(Sink *sink, const char *format, ...) {
    char nearby[256];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(nearby, sizeof nearby, format, arguments);
    va_end(arguments);
    size_t room = length < 0 ? SIZE_MAX : (size_t)length + 1;
    if (room <= sizeof nearby) {
        sink_write(sink, nearby, room - 1);
        return;
    }
    char *text = has_failed(sink->stream) ? NULL : memory_new(room, 1, &sink->stream->failure);
    if (!text)
        return;
    va_start(arguments, format);
    (void)vsnprintf(text, room, format, arguments);
    va_end(arguments);
    sink_write(sink, text, room - 1);
    free(text);
}

void sink_begin_member(Sink *sink) {
    SinkStream *stream = sink->stream;
    if (stream->compressor && drain(stream))
        (void)compressor_begin_member(stream->compressor, &stream->failure);
}

bool sink_has_colour(const Sink *sink) {
    const char *refusal = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    const File *file = sink->stream ? sink->stream->writer.file : NULL;
    return file && isatty(file->descriptor) && !(refusal && *refusal) &&
           !(terminal && strcmp(terminal, "dumb") == 0);
}

bool sink_check(const Sink *sink, Failure *failure) {
    if (!sink->stream || !has_failed(sink->stream))
        return true;
    *failure = sink->stream->failure;
    return false;
}

bool sink_flush(Sink *sink, Failure *failure) {
    /* A compressor keeps its block, since to cut that short would make the bytes depend on timing.
     */
    if (sink->stream)
        drain(sink->stream);
    return sink_check(sink, failure);
}

static void free_stream(Sink *sink) {
    if (sink->stream) {
        buffer_free(&sink->stream->pending);
        compressor_free(sink->stream->compressor);
    }
    free(sink->stream);
    sink->stream = NULL;
}

bool sink_finish(Sink *sink, Failure *failure) {
    SinkStream *stream = sink->stream;
    if (stream && drain(stream) &&
        (!stream->compressor || compressor_finish(stream->compressor, &stream->failure)) &&
        atomic_file_finish(&sink->draft, &stream->failure))
        free_stream(sink);
    return sink_check(sink, failure);
}

bool sink_publish(Sink *sink, Failure *failure) {
    return sink_finish(sink, failure) && atomic_file_publish(&sink->draft, failure);
}

void sink_free(Sink *sink) {
    if (!sink)
        return;
    free_stream(sink);
    atomic_file_free(&sink->draft);
    free(sink);
}
