/* The stream of a compressed file's contents: every member, of any kind, past zero padding. */
#ifndef DEDUP_INPUT_STREAM_DECOMPRESS_H
#define DEDUP_INPUT_STREAM_DECOMPRESS_H

#include "input/input.h"
#include "input/stream/codec.h"
#include "input/stream/stream.h"

/* A zeroed Decompressor may be begun, and begun again. */
typedef struct {
    ByteStream stream;
    ByteStream *under;
    const InputOptions *options;
    void *states[COMPRESSION_COUNT];
    Compression compression; /* of the member being read, or of the last one */
    bool in_member;
    uint64_t offset; /* in the compressed bytes */
} Decompressor;

/* Tells compression from the first bytes, and waits for no more of them than it must. `named` is
 * what the file's name suggests, which settles whether a file of a few bytes was cut short. */
bool decompress_detect(ByteStream *stream, Compression named, Compression *compression,
                       Failure *failure);

ByteStream *decompress_begin(Decompressor *decompressor, ByteStream *under, Compression compression,
                             const InputOptions *options);
void decompress_free(Decompressor *decompressor);

#endif
