/* bzip2. The library makes a stream of each block. Its blocks are independent but not aligned to
 * bytes, so they are cut out of those streams and joined bit by bit. */
#include "output/codec/output_codec.h"

#ifdef HAVE_BZIP2
#include <bzlib.h>

/* A stream is a header, blocks, and a trailer: the end mark, then a checksum of their checksums. */
enum { HEADER_SIZE = 4, MARK_BITS = 48, CHECKSUM_BITS = 32, TRAILER_BITS = 80 };
#define END_MARK UINT64_C(0x177245385090)

/* A block holds 100,000 bytes a level, after a first coding that can turn four bytes into five.
 * Ours are small enough to make exactly one. */
static CodecSizes bzip2_sizes(int level) {
    size_t capacity = (size_t)level * 100000;
    return (CodecSizes){capacity / 5 * 4 - 100, 8 * capacity + 512 * KIB};
}

static void *take_for_bzip2(void *workspace, int count, int size) {
    return workspace_take(workspace, (size_t)count, (size_t)size);
}

static void keep_for_bzip2(void *workspace, void *bytes) {
    (void)workspace, (void)bytes;
}

static uint64_t bits_at(const uint8_t *bytes, uint64_t first, unsigned count) {
    uint64_t value = 0;
    for (uint64_t bit = first; bit < first + count; bit++)
        value = value << 1 | (uint64_t)(bytes[bit / 8] >> (7 - bit % 8) & 1);
    return value;
}

static bool bzip2_compress(CodecBlock *block, int level, Workspace workspace) {
    bz_stream stream = {.next_in = block->plain.data,
                        .avail_in = (unsigned)block->plain.size,
                        .next_out = block->packed.data,
                        .avail_out = (unsigned)block->packed.capacity,
                        .bzalloc = take_for_bzip2,
                        .bzfree = keep_for_bzip2,
                        .opaque = &workspace};
    if (BZ2_bzCompressInit(&stream, level, 0, 0) != BZ_OK ||
        BZ2_bzCompress(&stream, BZ_FINISH) != BZ_STREAM_END)
        return false;
    /* Up to seven bits pad the trailer, and the mark cannot be mistaken for itself so near. */
    const uint8_t *bits = (const uint8_t *)block->packed.data + HEADER_SIZE;
    uint64_t latest = (uint64_t)(stream.total_out_lo32 - HEADER_SIZE) * 8 - TRAILER_BITS;
    for (block->extent = latest; block->extent + 8 > latest; block->extent--) {
        if (bits_at(bits, block->extent, MARK_BITS) == END_MARK) {
            block->checksum = (uint32_t)bits_at(bits, block->extent + MARK_BITS, CHECKSUM_BITS);
            return true;
        }
    }
    return false;
}

/* Writes `count` bits after the carry. It shifts them in place, through the byte that follows. */
static bool write_bits(CodecStream *stream, uint8_t *bytes, uint64_t count, Failure *failure) {
    unsigned shift = stream->carry_bits;
    size_t last = count / 8;
    bytes[last] &= (uint8_t)(0xFF00 >> count % 8);
    for (size_t i = 0; i <= last; i++) {
        unsigned byte = bytes[i];
        bytes[i] = (uint8_t)(stream->carry | byte >> shift);
        stream->carry = (uint8_t)(byte << (8 - shift));
    }
    size_t whole = (count + shift) / 8;
    if (whole == last)
        stream->carry = bytes[last];
    stream->carry_bits = (uint8_t)((count + shift) % 8);
    return file_writer_add(&stream->writer, bytes, whole, failure);
}

static bool write_trailer(CodecStream *stream, Failure *failure) {
    uint8_t trailer[TRAILER_BITS / 8 + 1] = {0};
    for (unsigned i = 0; i < MARK_BITS / 8; i++)
        trailer[i] = (uint8_t)(END_MARK >> (MARK_BITS - 8 - 8 * i));
    for (unsigned i = 0; i < CHECKSUM_BITS / 8; i++)
        trailer[MARK_BITS / 8 + i] = (uint8_t)(stream->checksum >> (CHECKSUM_BITS - 8 - 8 * i));
    return write_bits(stream, trailer, TRAILER_BITS + (8U - stream->carry_bits) % 8, failure);
}

static bool bzip2_append(CodecStream *stream, CodecBlock *block, Failure *failure) {
    const char header[HEADER_SIZE] = {'B', 'Z', 'h', (char)('0' + stream->level)};
    if (!stream->size && !file_writer_add(&stream->writer, header, sizeof header, failure))
        return false;
    if (block->plain.size) {
        stream->checksum = (stream->checksum << 1 | stream->checksum >> 31) ^ block->checksum;
        if (!write_bits(stream, (uint8_t *)block->packed.data + HEADER_SIZE, block->extent,
                        failure))
            return false;
    }
    return !block->is_last || write_trailer(stream, failure);
}
#endif

const OutputCodec BZIP2_CODEC = {
    .name = "bzip2",
    .suffix = ".bz2",
    .other_suffixes = {".tbz2"},
    .library = "libbz2",
    .min_level = 1,
    .max_level = 9,
    .default_level = 9,
#ifdef HAVE_BZIP2
    .sizes = bzip2_sizes,
    .compress = bzip2_compress,
    .append = bzip2_append,
#endif
};
