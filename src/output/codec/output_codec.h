/* The compression libraries behind one interface, with a file for each format.
 *
 * A stream is cut into blocks whose size depends on the level alone. Any thread compresses a block,
 * without regard to the others, and the blocks are then joined in order into one gzip member, zstd
 * frame, or xz or bzip2 stream, since many readers stop after the first. Only WARC, whose readers
 * want a gzip member for each record, asks for more. */
#ifndef DEDUP_OUTPUT_CODEC_OUTPUT_CODEC_H
#define DEDUP_OUTPUT_CODEC_OUTPUT_CODEC_H

#include "output/file_writer.h"

typedef struct {
    Buffer plain;
    Buffer packed;  /* has room for the worst case */
    Numbers breaks; /* the offsets in `plain` at which a new gzip member starts */
    bool is_last;   /* it may be empty */
    /* From `compress` to `append`: */
    uint32_t checksum;      /* of the bytes up to any break */
    uint32_t tail_checksum; /* of those after the last break */
    uint64_t extent;        /* the format's own measure of the packed size */
} CodecBlock;

/* Set the first three, and zero the rest. */
typedef struct {
    FileWriter writer;
    int level;
    unsigned workers;      /* for a library that has threads of its own */
    uint64_t size;         /* of the plain bytes before the block in hand */
    uint64_t member_start; /* in the plain bytes */
    uint32_t checksum;
    bool awaits_size;          /* the header has room for the size of all the plain bytes */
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
    const char *name, *suffix, *library;
    const char *other_suffixes[3];
    bool has_members; /* it heeds a block's `breaks` */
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
