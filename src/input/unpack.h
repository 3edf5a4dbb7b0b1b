/* The stream of a compressed file's contents: every member, of any kind, past zero padding. */
#ifndef DEDUP_INPUT_UNPACK_H
#define DEDUP_INPUT_UNPACK_H

#include "input/piece.h"
#include "input/stream.h"

/* A zeroed Unpacker may be begun, and begun again. */
typedef struct {
    Stream stream;
    Stream *under;
    const InputOptions *options;
    void *states[PACKING_COUNT];
    Packing packing; /* of the member being read, or of the last one */
    bool in_member;
    uint64_t offset; /* in the compressed bytes */
} Unpacker;

/* Tells compression from the first bytes, and waits for no more of them than it must. `named` is
 * what the file's name suggests, which settles whether a file of a few bytes was cut short. */
bool unpack_detect(Stream *stream, Packing named, Packing *packing, Failure *failure);

Stream *unpack_begin(Unpacker *unpacker, Stream *under, Packing packing,
                     const InputOptions *options);
void unpack_free(Unpacker *unpacker);

#endif
