#include "input/unpack.h"

#include "input/codec.h"

typedef struct {
    Packing packing;
    size_t size;
    size_t telling;         /* fewer bytes than this could as well be text */
    const char *low, *high; /* the range of each byte */
} Magic;

static const Magic MAGICS[] = {
    {PACKING_GZIP, 2, 1, "\x1F\x8B", "\x1F\x8B"},
    {PACKING_ZSTD, 4, 2, "\x28\xB5\x2F\xFD", "\x28\xB5\x2F\xFD"},
    {PACKING_ZSTD, 4, 4, "\x50\x2A\x4D\x18", "\x5F\x2A\x4D\x18"}, /* a skippable frame */
    {PACKING_XZ, 6, 1, "\3757zXZ\0", "\3757zXZ\0"},
    {PACKING_BZIP2, 10, 4, "BZh11AY&SY", "BZh91AY&SY"},
    {PACKING_BZIP2, 10, 4, "BZh1\x17rE8P\x90", "BZh9\x17rE8P\x90"}, /* with nothing in it */
};

bool unpack_detect(Stream *stream, Packing named, Packing *packing, Failure *failure) {
    *packing = PACKING_NONE;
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
        if (head.size == agreed && agreed >= (named == magic->packing ? 1 : magic->telling)) {
            *packing = magic->packing;
            break;
        }
    }
    return true;
}

static bool report(const Unpacker *unpacker, CodecStatus status, Failure *failure) {
    const char *title = unpacker->stream.title;
    const char *name = codec_of(unpacker->packing)->name;
    if (status == CODEC_NO_MEMORY)
        return fail(failure, FAILURE_MEMORY, "%s: out of memory for %s decompression", title, name);
    if (status == CODEC_WINDOW_TOO_LARGE)
        return fail(failure, FAILURE_MEMORY,
                    "%s: its %s window is larger than the memory limit allows; raise --memory, or "
                    "pipe it in through %s -dc",
                    title, name, name);
    return fail(failure, FAILURE_INPUT, "%s: the %s data is damaged; fetch or make the file again",
                title, name);
}

static bool begin_member(Unpacker *unpacker, Failure *failure) {
    Packing packing = PACKING_NONE;
    if (!unpack_detect(unpacker->under, unpacker->packing, &packing, failure))
        return false;
    if (packing == PACKING_NONE)
        return fail(failure, FAILURE_INPUT,
                    "%s: what follows byte %llu is not %s data; give compressed and plain files "
                    "as separate inputs",
                    unpacker->stream.title, (unsigned long long)unpacker->offset,
                    codec_of(unpacker->packing)->name);
    const Codec *codec = codec_of(packing);
    if (!codec->state_size)
        return fail(failure, FAILURE_INPUT,
                    "%s: %s needs %s, which this build lacks; install it and build again, or pipe "
                    "the file in through %s -dc",
                    unpacker->stream.title, codec->name, codec->library, codec->name);
    unpacker->packing = packing;
    unpacker->in_member = true;
    void **state = &unpacker->states[packing];
    if (!*state)
        *state = memory_zeroed(1, codec->state_size, failure);
    uint64_t limit = unpacker->options->memory_limit;
    return *state && (codec->begin(*state, limit ? limit : UINT64_MAX) ||
                      report(unpacker, CODEC_NO_MEMORY, failure));
}

static void consume(Unpacker *unpacker, size_t size) {
    stream_skip(unpacker->under, size);
    unpacker->offset += size;
}

/* Makes what progress it can with the input that is at hand. */
static bool step(Unpacker *unpacker, char *to, size_t size, size_t *got, Failure *failure) {
    Slice in = stream_ahead(unpacker->under);
    if (!unpacker->in_member) {
        size_t zeros = 0;
        while (zeros < in.size && in.data[zeros] == 0)
            zeros++;
        consume(unpacker, zeros);
        if (zeros == in.size)
            return true;
        if (!begin_member(unpacker, failure))
            return false;
        in = stream_ahead(unpacker->under);
    }
    CodecFlow flow = {.in = in, .room = least(size, GIB)};
    flow.out = to;
    CodecStatus status =
        codec_of(unpacker->packing)->step(unpacker->states[unpacker->packing], &flow);
    if (status != CODEC_GOING && status != CODEC_MEMBER_ENDED)
        return report(unpacker, status, failure);
    *got = (size_t)(flow.out - to);
    if (status == CODEC_GOING && *got == 0 && in.size && flow.in.size == in.size)
        return report(unpacker, CODEC_DAMAGED, failure);
    consume(unpacker, in.size - flow.in.size);
    unpacker->in_member = status == CODEC_GOING;
    return true;
}

static bool pull(Stream *stream, char *to, size_t size, size_t *got, Failure *failure) {
    Unpacker *unpacker = (Unpacker *)stream;
    Stream *under = unpacker->under;
    *got = 0;
    for (bool paused = false; !paused;) {
        if (!cancel_check(unpacker->options->cancel, failure) ||
            !step(unpacker, to, size, got, failure))
            return false;
        if (*got)
            return true;
        if (stream_has_ended(under)) {
            stream->is_drained = true;
            return !unpacker->in_member ||
                   fail(failure, FAILURE_INPUT,
                        "%s: the %s data is truncated at byte %llu; fetch or make the file again",
                        stream->title, codec_of(unpacker->packing)->name,
                        (unsigned long long)unpacker->offset);
        }
        if (stream_ahead(under).size == 0 && !stream_look_further(under, &paused, failure))
            return false;
    }
    return true;
}

Stream *unpack_begin(Unpacker *unpacker, Stream *under, Packing packing,
                     const InputOptions *options) {
    stream_begin(&unpacker->stream, pull, under->title);
    unpacker->under = under;
    unpacker->options = options;
    unpacker->packing = packing;
    unpacker->in_member = false;
    unpacker->offset = 0;
    return &unpacker->stream;
}

void unpack_free(Unpacker *unpacker) {
    for (Packing packing = PACKING_GZIP; packing < PACKING_COUNT; packing++) {
        if (unpacker->states[packing])
            codec_of(packing)->end(unpacker->states[packing]);
        free(unpacker->states[packing]);
    }
    buffer_free(&unpacker->stream.ahead);
}
