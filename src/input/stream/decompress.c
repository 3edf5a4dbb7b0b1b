#include "input/stream/decompress.h"

typedef struct {
    Compression compression;
    size_t size;
    size_t telling;         /* fewer bytes than this could as well be text */
    const char *low, *high; /* the range of each byte */
} Magic;

static const Magic MAGICS[] = {
    {COMPRESSION_GZIP, 2, 1, "\x1F\x8B", "\x1F\x8B"},
    {COMPRESSION_ZSTD, 4, 2, "\x28\xB5\x2F\xFD", "\x28\xB5\x2F\xFD"},
    {COMPRESSION_ZSTD, 4, 4, "\x50\x2A\x4D\x18", "\x5F\x2A\x4D\x18"}, /* a skippable frame */
    {COMPRESSION_XZ, 6, 1, "\3757zXZ\0", "\3757zXZ\0"},
    {COMPRESSION_BZIP2, 10, 4, "BZh11AY&SY", "BZh91AY&SY"},
    {COMPRESSION_BZIP2, 10, 4, "BZh1\x17rE8P\x90", "BZh9\x17rE8P\x90"}, /* with nothing in it */
};

bool decompress_detect(ByteStream *stream, Compression named, Compression *compression,
                       Failure *failure) {
    *compression = COMPRESSION_NONE;
    for (const Magic *magic = MAGICS; magic < MAGICS + COUNT_OF(MAGICS); magic++) {
        size_t agreed = 0;
        Slice head = {0};
        for (; agreed < magic->size; agreed++) {
            if (!stream_peek(stream, agreed + 1, &head, failure))
                return false;
            if (head.size == agreed || (uint8_t)head.data[agreed] < (uint8_t)magic->low[agreed] ||
                (uint8_t)head.data[agreed] > (uint8_t)magic->high[agreed])
                break;
        }
        if (head.size == agreed && agreed >= (named == magic->compression ? 1 : magic->telling)) {
            *compression = magic->compression;
            break;
        }
    }
    return true;
}

/* Without --long, the zstd command refuses the large windows that are read here. */
static const char *unpacking_flags(Compression compression) {
    return compression == COMPRESSION_ZSTD ? "-dc --long=31" : "-dc";
}

static bool report(const Decompressor *decompressor, CodecStatus status, Failure *failure) {
    const char *title = decompressor->stream.title;
    const char *name = codec_of(decompressor->compression)->name;
    if (status == CODEC_NO_MEMORY)
        return fail(failure, FAILURE_MEMORY, "%s: out of memory for %s decompression", title, name);
    if (status == CODEC_WINDOW_TOO_LARGE)
        return fail(failure, FAILURE_MEMORY,
                    "%s: its %s window is larger than the memory limit allows; raise --memory, or "
                    "pipe it in through %s %s",
                    title, name, name, unpacking_flags(decompressor->compression));
    return fail(failure, FAILURE_INPUT, "%s: the %s data is damaged; fetch or make the file again",
                title, name);
}

static bool begin_member(Decompressor *decompressor, Failure *failure) {
    Compression compression = COMPRESSION_NONE;
    if (!decompress_detect(decompressor->under, decompressor->compression, &compression, failure))
        return false;
    if (compression == COMPRESSION_NONE)
        return fail(failure, FAILURE_INPUT,
                    "%s: what follows byte %llu is not %s data; give compressed and plain files "
                    "as separate inputs",
                    decompressor->stream.title, (unsigned long long)decompressor->offset,
                    codec_of(decompressor->compression)->name);
    const InputCodec *codec = codec_of(compression);
    if (!codec->state_size)
        return fail(failure, FAILURE_INPUT,
                    "%s: %s needs %s, which this build lacks; install it and build again, or pipe "
                    "the file in through %s %s",
                    decompressor->stream.title, codec->name, codec->library, codec->name,
                    unpacking_flags(compression));
    decompressor->compression = compression;
    decompressor->in_member = true;
    void **state = &decompressor->states[compression];
    if (!*state)
        *state = memory_zeroed(1, codec->state_size, failure);
    uint64_t limit = decompressor->options->memory_limit;
    return *state && (codec->begin(*state, limit ? limit : UINT64_MAX) ||
                      report(decompressor, CODEC_NO_MEMORY, failure));
}

static void consume(Decompressor *decompressor, size_t size) {
    stream_skip(decompressor->under, size);
    decompressor->offset += size;
}

/* Makes what progress it can with the input that is at hand. */
static bool step(Decompressor *decompressor, char *to, size_t size, size_t *got, Failure *failure) {
    Slice in = stream_ahead(decompressor->under);
    if (!decompressor->in_member) {
        size_t zeros = 0;
        while (zeros < in.size && in.data[zeros] == 0)
            zeros++;
        consume(decompressor, zeros);
        if (zeros == in.size)
            return true;
        if (!begin_member(decompressor, failure))
            return false;
        in = stream_ahead(decompressor->under);
    }
    CodecFlow flow = {.in = in, .room = least(size, GIB)};
    flow.out = to;
    CodecStatus status = codec_of(decompressor->compression)
                             ->step(decompressor->states[decompressor->compression], &flow);
    if (status != CODEC_GOING && status != CODEC_MEMBER_ENDED)
        return report(decompressor, status, failure);
    *got = (size_t)(flow.out - to);
    if (status == CODEC_GOING && *got == 0 && in.size && flow.in.size == in.size)
        return report(decompressor, CODEC_DAMAGED, failure);
    consume(decompressor, in.size - flow.in.size);
    decompressor->in_member = status == CODEC_GOING;
    return true;
}

static bool pull(ByteStream *stream, char *to, size_t size, size_t *got, Failure *failure) {
    Decompressor *decompressor = (Decompressor *)stream;
    ByteStream *under = decompressor->under;
    *got = 0;
    for (bool paused = false; !paused;) {
        if (!cancel_check(decompressor->options->cancel, failure) ||
            !step(decompressor, to, size, got, failure))
            return false;
        if (*got)
            return true;
        if (stream_has_ended(under)) {
            stream->is_drained = true;
            return !decompressor->in_member ||
                   fail(failure, FAILURE_INPUT,
                        "%s: the %s data is truncated at byte %llu; fetch or make the file again",
                        stream->title, codec_of(decompressor->compression)->name,
                        (unsigned long long)decompressor->offset);
        }
        if (stream_ahead(under).size == 0 && !stream_look_further(under, &paused, failure))
            return false;
    }
    return true;
}

ByteStream *decompress_begin(Decompressor *decompressor, ByteStream *under, Compression compression,
                             const InputOptions *options) {
    stream_begin(&decompressor->stream, pull, under->title);
    decompressor->under = under;
    decompressor->options = options;
    decompressor->compression = compression;
    decompressor->in_member = false;
    decompressor->offset = 0;
    return &decompressor->stream;
}

void decompress_free(Decompressor *decompressor) {
    for (Compression compression = COMPRESSION_GZIP; compression < COMPRESSION_COUNT;
         compression++) {
        if (decompressor->states[compression])
            codec_of(compression)->end(decompressor->states[compression]);
        free(decompressor->states[compression]);
    }
    buffer_free(&decompressor->stream.ahead);
}
