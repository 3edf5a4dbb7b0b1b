/* The compression libraries behind one interface, with a file for each format.
 *
 * A stream is cut into blocks whose size depends on the level alone. Any thread compresses a block,
 * without regard to the others, and the blocks are then joined in order into one gzip member, zstd
 * frame, or xz or bzip2 stream, since many readers stop after the first. */
#ifndef DEDUP_OUTPUT_CODEC_OUTPUT_CODEC_H
#define DEDUP_OUTPUT_CODEC_OUTPUT_CODEC_H

#include "output/file_writer.h"

typedef struct {
    Buffer plain;
    Buffer packed; /* has room for the worst case */
    bool is_last;  /* only the last is short, and it may be empty */
    /* From `compress` to `append`: */
    uint32_t checksum;
    uint64_t extent; /* the format's own measure of the packed size */
} CodecBlock;

/* Set the first three, and zero the rest. */
typedef struct {
    FileWriter writer;
    int level;
    unsigned workers; /* for a library that has threads of its own */
    uint64_t size;    /* of the plain bytes before the block in hand */
    uint32_t checksum;
    uint8_t carry, carry_bits; /* the start of a byte that is not written yet */
    void *state;
} CodecStream;

/* The memory of one encoder, which serves block after block. With malloc, each thread that took a
 * turn would keep that much. */
typedef struct {
    char *next, *end;
} Workspace;

/* Returns the next bytes of a Workspace, or NULL. Nothing is given back before the block ends. */
void *workspace_take(void *workspace, size_t count, size_t size);

typedef struct {
    size_t block_size, workspace_size;
} CodecSizes;

typedef struct {
    const char *name, *suffix, *tar_suffix, *library;
    int min_level, max_level, default_level;

    /* These are all NULL if the build lacks the library. */
    CodecSizes (*sizes)(int level);
    /* Compresses a block that is not empty, and fails only for want of memory. NULL if the library
     * must see the whole stream, and does so in `append`. */
    bool (*compress)(CodecBlock *block, int level, Workspace workspace);
    /* Writes the next block, with the header before the first and the trailer after the last. */
    bool (*append)(CodecStream *stream, CodecBlock *block, Failure *failure);
    void (*free_state)(void *state); /* may be NULL */
} OutputCodec;

extern const OutputCodec GZIP_CODEC, ZSTD_CODEC, XZ_CODEC, BZIP2_CODEC;

/* Returns the codec that the end of the path names, or NULL. */
const OutputCodec *output_codec_for(const char *path);

/* Whether the path, under any compression suffix and in any letter case, ends in `extension`. */
bool path_has_extension(const char *path, const char *extension);

/* Fails, saying that the stream's compressor ran out of memory. */
bool codec_lacks_memory(const CodecStream *stream, Failure *failure);

#endif
