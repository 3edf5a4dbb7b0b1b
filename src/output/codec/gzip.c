/* gzip. Each block becomes deflate blocks that end on a byte boundary and are not marked final, so
 * they can follow one another. Level 1 goes to ISA-L and the others to libdeflate, where the build
 * has them, and zlib stands in for both.
 *
 * A block with breaks is compressed in parts. The first ends the member that earlier blocks began,
 * the last begins one that later blocks may continue, and any between are whole members. */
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

/* No name and no time, so that the bytes are the same on every run. */
static const uint8_t HEADER[] = {0x1F, 0x8B, Z_DEFLATED, 0, 0, 0, 0, 0, 0, 3};
static const uint8_t EMPTY_FINAL_BLOCK[] = {3, 0};
enum { TRAILER_SIZE = 8 };

/* Some of a block's bytes, and the room for what they become. */
typedef struct {
    Slice plain;
    Buffer packed; /* borrowed */
    bool ends_member;
    uint32_t checksum;
} GzipPart;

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

static z_stream zlib_reading(Slice bytes, Workspace *workspace) {
    return (z_stream){.next_in = (const Bytef *)bytes.data,
                      .avail_in = (uInt)bytes.size,
                      .zalloc = take_for_zlib,
                      .zfree = keep_for_zlib,
                      .opaque = workspace};
}

#ifdef HAVE_ISAL
/* Only ISA-L's level 3 will do. At 1 and 2 the bytes vary with where its buffers lie in memory. */
static bool compress_by_isal(GzipPart *part, Workspace workspace) {
    struct isal_zstream *stream = workspace_take(&workspace, 1, sizeof *stream);
    uint8_t *tables = workspace_take(&workspace, 1, ISAL_DEF_LVL3_DEFAULT);
    if (!stream || !tables)
        return false;
    isal_deflate_stateless_init(stream);
    stream->level = 3;
    stream->level_buf = tables;
    stream->level_buf_size = ISAL_DEF_LVL3_DEFAULT;
    stream->flush = part->ends_member ? NO_FLUSH : FULL_FLUSH;
    stream->end_of_stream = part->ends_member;
    stream->next_in = (uint8_t *)part->plain.data;
    stream->avail_in = (uint32_t)part->plain.size;
    stream->next_out = (uint8_t *)part->packed.data;
    stream->avail_out = (uint32_t)part->packed.capacity;
    part->checksum = crc32_gzip_refl(0, stream->next_in, part->plain.size);
    bool ok = isal_deflate_stateless(stream) == COMP_OK;
    part->packed.size = stream->total_out;
    return ok;
}
#endif

#ifdef HAVE_LIBDEFLATE
/* Finds the bits at which the final deflate block starts and ends, which only decoding can tell. */
static bool find_final_block(const Buffer *packed, Workspace workspace, size_t *start,
                             size_t *end) {
    enum { UNUSED_BITS = 7, IN_FINAL_BLOCK = 64, BETWEEN_BLOCKS = 128, DISCARDED = 256 * KIB };
    Bytef *discarded = workspace_take(&workspace, 1, DISCARDED);
    z_stream stream = zlib_reading(buffer_slice(packed), &workspace);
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

static bool compress_at_level(GzipPart *part, int level, Workspace workspace) {
    enum { ROOM_TO_REOPEN = 8 };
    struct libdeflate_compressor *encoder = libdeflate_alloc_compressor(level);
    if (!encoder)
        return false;
    const Slice *plain = &part->plain;
    Buffer *packed = &part->packed;
    part->checksum = libdeflate_crc32(0, plain->data, plain->size);
    packed->size = libdeflate_deflate_compress(encoder, plain->data, plain->size, packed->data,
                                               packed->capacity - ROOM_TO_REOPEN);
    libdeflate_free_compressor(encoder);
    return packed->size && (part->ends_member || reopen(packed, workspace));
}
#else
static bool compress_at_level(GzipPart *part, int level, Workspace workspace) {
    z_stream stream = zlib_reading(part->plain, &workspace);
    stream.next_out = (Bytef *)part->packed.data;
    stream.avail_out = (uInt)part->packed.capacity;
    part->checksum = (uint32_t)crc32(0, stream.next_in, stream.avail_in);
    bool ok = deflateInit2(&stream, level, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY) == Z_OK &&
              deflate(&stream, part->ends_member ? Z_FINISH : Z_SYNC_FLUSH) >= Z_OK &&
              stream.avail_out > 0;
    part->packed.size = stream.total_out;
    return ok;
}
#endif

static bool compress_part(GzipPart *part, int level, Workspace workspace) {
    if (part->plain.size == 0) {
        part->packed.size = part->ends_member ? sizeof EMPTY_FINAL_BLOCK : 0;
        memcpy(part->packed.data, EMPTY_FINAL_BLOCK, part->packed.size);
        return true;
    }
#ifdef HAVE_ISAL
    if (level == 1)
        return compress_by_isal(part, workspace);
#endif
    return compress_at_level(part, level, workspace);
}

static void store_trailer(char *to, uint32_t checksum, uint64_t size) {
    store32(to, checksum);
    store32(to + 4, (uint32_t)size);
}

/* Sets the block's extent to the place of the first trailer, which only `append` can fill in. */
static bool gzip_compress(CodecBlock *block, int level, Workspace workspace) {
    Buffer *packed = &block->packed;
    for (size_t i = 0, start = 0; i <= block->breaks.count; i++) {
        bool ends_member = i < block->breaks.count;
        size_t end = ends_member ? block->breaks.items[i] : block->plain.size;
        if (i > 0) {
            memcpy(packed->data + packed->size, HEADER, sizeof HEADER);
            packed->size += sizeof HEADER;
        }
        GzipPart part = {{block->plain.data + start, end - start},
                         {packed->data + packed->size, 0, packed->capacity - packed->size},
                         ends_member,
                         0};
        if (!compress_part(&part, level, workspace))
            return false;
        packed->size += part.packed.size;
        block->tail_checksum = part.checksum;
        if (i == 0) {
            block->checksum = part.checksum;
            block->extent = packed->size;
        }
        if (ends_member) {
            store_trailer(packed->data + packed->size, part.checksum, part.plain.size);
            packed->size += TRAILER_SIZE;
        }
        start = end;
    }
    return true;
}

static bool gzip_append(CodecStream *stream, CodecBlock *block, Failure *failure) {
    const Numbers *breaks = &block->breaks;
    size_t lead = breaks->count ? breaks->items[0] : block->plain.size;
    stream->checksum = (uint32_t)crc32_combine(stream->checksum, block->checksum, (z_off_t)lead);
    if (breaks->count) {
        store_trailer(block->packed.data + block->extent, stream->checksum,
                      stream->size + lead - stream->member_start);
        stream->checksum = block->tail_checksum;
        stream->member_start = stream->size + breaks->items[breaks->count - 1];
    }
    char ending[sizeof EMPTY_FINAL_BLOCK + TRAILER_SIZE];
    memcpy(ending, EMPTY_FINAL_BLOCK, sizeof EMPTY_FINAL_BLOCK);
    store_trailer(ending + sizeof EMPTY_FINAL_BLOCK, stream->checksum,
                  stream->size + block->plain.size - stream->member_start);
    FileWriter *writer = &stream->writer;
    return (stream->size || file_writer_add(writer, HEADER, sizeof HEADER, failure)) &&
           (!block->is_last || buffer_append(&block->packed, ending, sizeof ending, failure)) &&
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
                                .other_suffixes = {".tgz", ".gzip", ".bgz"},
                                .has_members = true,
                                .library = "zlib",
                                .min_level = 1,
                                .max_level = 9,
                                .default_level = DEFAULT_LEVEL,
                                .sizes = gzip_sizes,
                                .compress = gzip_compress,
                                .append = gzip_append};
