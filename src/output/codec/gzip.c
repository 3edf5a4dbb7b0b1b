/* gzip. Each block becomes deflate blocks that end on a byte boundary and are not marked final, so
 * they can follow one another. Level 1 goes to ISA-L and the others to libdeflate, where the build
 * has them, and zlib stands in for both. */
#include "base/little_endian.h"
#include "output/codec/output_codec.h"

#define ZLIB_CONST
#include <zlib.h>
#ifdef HAVE_ISAL
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#endif
#ifdef HAVE_LIBDEFLATE
#include <libdeflate.h>
#endif

static CodecSizes gzip_sizes(int level) {
    (void)level;
    return (CodecSizes){MIB, MIB};
}

static void *take_for_zlib(void *workspace, uInt count, uInt size) {
    return workspace_take(workspace, count, size);
}

static void keep_for_zlib(void *workspace, void *bytes) {
    (void)workspace, (void)bytes;
}

static z_stream zlib_reading(const Buffer *bytes, Workspace *workspace) {
    return (z_stream){.next_in = (const Bytef *)bytes->data,
                      .avail_in = (uInt)bytes->size,
                      .zalloc = take_for_zlib,
                      .zfree = keep_for_zlib,
                      .opaque = workspace};
}

#ifdef HAVE_ISAL
/* Only ISA-L's level 3 will do. At 1 and 2 the bytes vary with where its buffers lie in memory. */
static bool compress_by_isal(CodecBlock *block, Workspace workspace) {
    struct isal_zstream *stream = workspace_take(&workspace, 1, sizeof *stream);
    uint8_t *tables = workspace_take(&workspace, 1, ISAL_DEF_LVL3_DEFAULT);
    if (!stream || !tables)
        return false;
    isal_deflate_stateless_init(stream);
    stream->level = 3;
    stream->level_buf = tables;
    stream->level_buf_size = ISAL_DEF_LVL3_DEFAULT;
    stream->flush = FULL_FLUSH;
    stream->next_in = (uint8_t *)block->plain.data;
    stream->avail_in = (uint32_t)block->plain.size;
    stream->next_out = (uint8_t *)block->packed.data;
    stream->avail_out = (uint32_t)block->packed.capacity;
    block->checksum = crc32_gzip_refl(0, stream->next_in, block->plain.size);
    bool ok = isal_deflate_stateless(stream) == COMP_OK;
    block->packed.size = stream->total_out;
    return ok;
}
#endif

#ifdef HAVE_LIBDEFLATE
/* Finds the bits at which the final deflate block starts and ends, which only decoding can tell. */
static bool find_final_block(const Buffer *packed, Workspace workspace, size_t *start,
                             size_t *end) {
    enum { UNUSED_BITS = 7, IN_FINAL_BLOCK = 64, BETWEEN_BLOCKS = 128, DISCARDED = 256 * KIB };
    Bytef *discarded = workspace_take(&workspace, 1, DISCARDED);
    z_stream stream = zlib_reading(packed, &workspace);
    if (!discarded || inflateInit2(&stream, -MAX_WBITS) != Z_OK)
        return false;
    for (*start = 0;;) {
        stream.next_out = discarded;
        stream.avail_out = DISCARDED;
        if (inflate(&stream, Z_BLOCK) != Z_OK)
            return false;
        if (!(stream.data_type & BETWEEN_BLOCKS))
            continue;
        *end = stream.total_in * 8 - (size_t)(stream.data_type & UNUSED_BITS);
        if (stream.data_type & IN_FINAL_BLOCK)
            return true;
        *start = *end;
    }
}

/* libdeflate makes whole streams only. This clears the mark of the final block, and reaches a byte
 * boundary with an empty stored block. */
static bool reopen(Buffer *packed, Workspace workspace) {
    enum { BLOCK_HEADER_BITS = 3 };
    size_t start = 0;
    size_t end = 0;
    if (!find_final_block(packed, workspace, &start, &end))
        return false;
    uint8_t *bytes = (uint8_t *)packed->data;
    bytes[start / 8] &= (uint8_t) ~(1U << start % 8);
    bytes[end / 8] &= (uint8_t)((1U << end % 8) - 1);
    bytes[end / 8 + 1] = 0;
    packed->size = (end + BLOCK_HEADER_BITS + 7) / 8;
    store32(bytes + packed->size, 0xFFFF0000); /* a length of 0, and its complement */
    packed->size += 4;
    return true;
}

static bool compress_at_level(CodecBlock *block, int level, Workspace workspace) {
    enum { ROOM_TO_REOPEN = 8 };
    struct libdeflate_compressor *encoder = libdeflate_alloc_compressor(level);
    if (!encoder)
        return false;
    const Buffer *plain = &block->plain;
    Buffer *packed = &block->packed;
    block->checksum = libdeflate_crc32(0, plain->data, plain->size);
    packed->size = libdeflate_deflate_compress(encoder, plain->data, plain->size, packed->data,
                                               packed->capacity - ROOM_TO_REOPEN);
    libdeflate_free_compressor(encoder);
    return packed->size && reopen(packed, workspace);
}
#else
static bool compress_at_level(CodecBlock *block, int level, Workspace workspace) {
    z_stream stream = zlib_reading(&block->plain, &workspace);
    stream.next_out = (Bytef *)block->packed.data;
    stream.avail_out = (uInt)block->packed.capacity;
    block->checksum = (uint32_t)crc32(0, stream.next_in, stream.avail_in);
    bool ok = deflateInit2(&stream, level, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY) == Z_OK &&
              deflate(&stream, Z_SYNC_FLUSH) == Z_OK && stream.avail_out > 0;
    block->packed.size = stream.total_out;
    return ok;
}
#endif

static bool gzip_compress(CodecBlock *block, int level, Workspace workspace) {
#ifdef HAVE_ISAL
    if (level == 1)
        return compress_by_isal(block, workspace);
#endif
    return compress_at_level(block, level, workspace);
}

static bool gzip_append(CodecStream *stream, CodecBlock *block, Failure *failure) {
    /* No name and no time, so that the bytes are the same on every run. */
    static const uint8_t header[] = {0x1F, 0x8B, Z_DEFLATED, 0, 0, 0, 0, 0, 0, 3};
    stream->checksum =
        (uint32_t)crc32_combine(stream->checksum, block->checksum, (z_off_t)block->plain.size);
    uint8_t trailer[10] = {3, 0}; /* an empty final block */
    store32(trailer + 2, stream->checksum);
    store32(trailer + 6, (uint32_t)(stream->size + block->plain.size));
    FileWriter *writer = &stream->writer;
    return (stream->size || file_writer_add(writer, header, sizeof header, failure)) &&
           (!block->is_last || buffer_append(&block->packed, trailer, sizeof trailer, failure)) &&
           file_writer_add(writer, block->packed.data, block->packed.size, failure);
}

/* On text, level 1 of the faster libraries is an eighth over gzip -6, and zlib's a quarter. */
#if defined(HAVE_ISAL) || defined(HAVE_LIBDEFLATE)
enum { DEFAULT_LEVEL = 1 };
#else
enum { DEFAULT_LEVEL = 6 };
#endif

const OutputCodec GZIP_CODEC = {.name = "gzip",
                                .suffix = ".gz",
                                .tar_suffix = ".tgz",
                                .library = "zlib",
                                .min_level = 1,
                                .max_level = 9,
                                .default_level = DEFAULT_LEVEL,
                                .sizes = gzip_sizes,
                                .compress = gzip_compress,
                                .append = gzip_append};
