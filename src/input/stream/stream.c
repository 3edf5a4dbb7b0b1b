#include "input/stream/stream.h"

#include "input/byte_search.h"

#define LOOK_BYTES (64 * KIB)

void stream_begin(ByteStream *stream, StreamPull *pull, const char *title) {
    buffer_recycle(&stream->ahead, LOOK_BYTES);
    *stream = (ByteStream){.pull = pull, .title = title, .ahead = stream->ahead};
}

bool stream_read(ByteStream *stream, char *to, size_t size, size_t *got, Failure *failure) {
    Slice ahead = stream_ahead(stream);
    *got = least(ahead.size, size);
    if (*got) {
        memcpy(to, ahead.data, *got);
        stream->taken += *got;
        return true;
    }
    buffer_recycle(&stream->ahead, LOOK_BYTES);
    stream->taken = 0;
    return stream->is_drained || stream->pull(stream, to, size, got, failure);
}

bool stream_unread(ByteStream *stream, Slice bytes, Failure *failure) {
    if (stream->taken >= bytes.size) {
        stream->taken -= bytes.size;
        return true;
    }
    /* Some came straight from a pull, so nothing is ahead. */
    stream->taken = stream->ahead.size = 0;
    return buffer_append(&stream->ahead, bytes.data, bytes.size, failure) &&
           buffer_pad(&stream->ahead, failure);
}

bool stream_look_further(ByteStream *stream, bool *paused, Failure *failure) {
    Buffer *ahead = &stream->ahead;
    if (stream->taken) {
        ahead->size -= stream->taken;
        memmove(ahead->data, ahead->data + stream->taken, ahead->size);
        stream->taken = 0;
    }
    size_t got = 0;
    if (!buffer_reserve(ahead, LOOK_BYTES + SCAN_PADDING, failure) ||
        (!stream->is_drained &&
         !stream->pull(stream, ahead->data + ahead->size, LOOK_BYTES, &got, failure)))
        return false;
    ahead->size += got;
    *paused = got == 0 && !stream->is_drained;
    return buffer_pad(ahead, failure);
}

static bool wait_for(ByteStream *stream, size_t size, Failure *failure) {
    bool paused = false;
    while (stream_ahead(stream).size < size && !stream->is_drained)
        if (!stream_look_further(stream, &paused, failure))
            return false;
    return true;
}

bool stream_peek(ByteStream *stream, size_t size, Slice *head, Failure *failure) {
    if (!wait_for(stream, size, failure))
        return false;
    *head = stream_ahead(stream);
    head->size = least(head->size, size);
    return true;
}

bool stream_peek_line(ByteStream *stream, size_t limit, Slice *head, Failure *failure) {
    for (size_t searched = head->size;; searched = head->size) {
        if (!wait_for(stream, least(searched + 1, limit), failure))
            return false;
        *head = stream_ahead(stream);
        head->size = least(head->size, limit);
        const char *stop = scan_find(head->data + searched, slice_end(*head), '\n', '\r', '\r');
        if (stop < slice_end(*head)) {
            *head = slice_between(head->data, stop + 1);
            return true;
        }
        if (head->size == searched)
            return true;
    }
}

bool stream_take(ByteStream *stream, Slice *bytes, Failure *failure) {
    if (!wait_for(stream, 1, failure))
        return false;
    *bytes = stream_ahead(stream);
    stream_skip(stream, bytes->size);
    return true;
}

bool stream_drain(ByteStream *stream, Failure *failure) {
    Slice bytes;
    while (!stream_has_ended(stream))
        if (!stream_take(stream, &bytes, failure))
            return false;
    return true;
}
