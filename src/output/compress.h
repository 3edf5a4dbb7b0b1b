/* Compression on many threads. The stream is cut into blocks of a fixed size, and each is
 * compressed without regard to the others, so the bytes do not depend on the number of threads. */
#ifndef DEDUP_OUTPUT_COMPRESS_H
#define DEDUP_OUTPUT_COMPRESS_H

#include "base/file.h"

typedef struct OutputCodec OutputCodec;

/* A zeroed Compressor has no codec, and may be freed. */
typedef struct {
    const OutputCodec *codec;
    Threads threads;
    struct CompressedBlock *blocks; /* one for each thread */
    uint64_t size;                  /* of all the bytes given so far */
    uint32_t checksum;              /* their CRC-32, for gzip */
} Compressor;

/* Whether the path, under any compression suffix and in any letter case, ends in `extension`. */
bool path_has_extension(const char *path, const char *extension);

/* Takes the codec that the path's suffix names, if any. Fails if the build lacks it. */
bool compressor_open(Compressor *compressor, const char *path, Threads threads, Failure *failure);

/* Returns the bytes of one round, which give every thread a block. */
size_t compressor_round_size(const Compressor *compressor);

/* Compresses and writes one round. Fewer bytes than that, even none, end the stream. */
bool compressor_write(Compressor *compressor, Slice bytes, const File *file, Failure *failure);

void compressor_free(Compressor *compressor);

#endif
