/* The decompression libraries behind one interface. */
#ifndef DEDUP_INPUT_STREAM_CODEC_H
#define DEDUP_INPUT_STREAM_CODEC_H

#include "base/buffer.h"

typedef enum {
    COMPRESSION_NONE,
    COMPRESSION_GZIP,
    COMPRESSION_ZSTD,
    COMPRESSION_XZ,
    COMPRESSION_BZIP2,
    COMPRESSION_COUNT,
} Compression;

typedef enum {
    CODEC_GOING,
    CODEC_MEMBER_ENDED,
    CODEC_DAMAGED,
    CODEC_NO_MEMORY,
    CODEC_WINDOW_TOO_LARGE,
} CodecStatus;

/* The input and output of a codec. A step advances both. Their sizes are far below 4 GiB. */
typedef struct {
    Slice in;
    char *out;
    size_t room;
} CodecFlow;

typedef struct {
    const char *name, *library, *suffix;
    size_t state_size; /* 0 where the library is absent */
    /* Starts a member, in a state that is zeroed or was used before. False is lack of memory. */
    bool (*begin)(void *state, uint64_t window_limit);
    CodecStatus (*step)(void *state, CodecFlow *flow);
    void (*end)(void *state); /* also of a state that is still zeroed */
} InputCodec;

const InputCodec *codec_of(Compression compression);

#endif
