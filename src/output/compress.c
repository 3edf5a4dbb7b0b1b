#include "output/compress.h"

#include "base/little_endian.h"

#include <strings.h>

#define ZLIB_CONST
#include <zlib.h>
#ifdef HAVE_ZSTD
#include <zstd.h>
#endif
#ifdef HAVE_LZMA
#include <lzma.h>
#endif
#ifdef HAVE_BZIP2
#include <bzlib.h>
#endif

typedef struct CompressedBlock {
    Buffer bytes;
    uint32_t checksum;
} CompressedBlock;

/* `to` has room for the worst case, so compression fails only for want of memory. */
typedef bool BlockCodec(Slice block, CompressedBlock *to);

struct OutputCodec {
    const char *suffix, *tar_suffix, *library;
    size_t block_size;
    BlockCodec *compress; /* NULL if the build lacks the library */
};

/* Returns a size past the bound that each of the four libraries states. */
static size_t worst_compressed_size(size_t size) {
    return size + size / 64 + KIB;
}

/* Deflate blocks that end on a byte boundary. Together they make one gzip member, since many
 * readers stop after the first. Always zlib, whose bytes do not depend on the processor. */
static bool compress_gzip(Slice block, CompressedBlock *to) {
    z_stream stream = {.next_in = (const Bytef *)block.data,
                       .avail_in = (uInt)block.size,
                       .next_out = (Bytef *)to->bytes.data,
                       .avail_out = (uInt)to->bytes.capacity};
    if (deflateInit2(&stream, 6, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY) != Z_OK)
        return false;
    bool ok = deflate(&stream, Z_SYNC_FLUSH) == Z_OK && stream.avail_out > 0;
    to->bytes.size = stream.total_out;
    to->checksum = (uint32_t)crc32(0, (const Bytef *)block.data, (uInt)block.size);
    (void)deflateEnd(&stream);
    return ok;
}

#ifdef HAVE_ZSTD
static bool compress_zstd(Slice block, CompressedBlock *to) {
    ZSTD_CCtx *context = ZSTD_createCCtx();
    bool ok = context && !ZSTD_isError(ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1));
    if (ok) {
        to->bytes.size =
            ZSTD_compress2(context, to->bytes.data, to->bytes.capacity, block.data, block.size);
        ok = !ZSTD_isError(to->bytes.size);
    }
    ZSTD_freeCCtx(context);
    return ok;
}
#else
#define compress_zstd NULL
#endif

#ifdef HAVE_LZMA
static bool compress_xz(Slice block, CompressedBlock *to) {
    lzma_options_lzma options;
    if (lzma_lzma_preset(&options, LZMA_PRESET_DEFAULT))
        return false;
    /* The encoder takes 12 times its dictionary, which has no use for more than the block. */
    options.dict_size = (uint32_t)greatest(block.size, LZMA_DICT_SIZE_MIN);
    lzma_filter filters[] = {{LZMA_FILTER_LZMA2, &options}, {LZMA_VLI_UNKNOWN, NULL}};
    to->bytes.size = 0;
    return lzma_stream_buffer_encode(filters, LZMA_CHECK_CRC64, NULL, (const uint8_t *)block.data,
                                     block.size, (uint8_t *)to->bytes.data, &to->bytes.size,
                                     to->bytes.capacity) == LZMA_OK;
}
#else
#define compress_xz NULL
#endif

#ifdef HAVE_BZIP2
static bool compress_bzip2(Slice block, CompressedBlock *to) {
    unsigned size = (unsigned)to->bytes.capacity;
    int code = BZ2_bzBuffToBuffCompress(to->bytes.data, &size, (char *)block.data,
                                        (unsigned)block.size, 9, 0, 0);
    to->bytes.size = size;
    return code == BZ_OK;
}
#else
#define compress_bzip2 NULL
#endif

static const OutputCodec CODECS[] = {
    {".gz", ".tgz", "zlib", MIB, compress_gzip},
    {".zst", ".tzst", "libzstd", 2 * MIB, compress_zstd},
    {".xz", ".txz", "liblzma", 2 * MIB, compress_xz},
    {".bz2", ".tbz2", "libbz2", 875 * KIB, compress_bzip2}, /* just under one block of its own */
};

static bool ends_with(const char *path, size_t length, const char *suffix) {
    size_t size = strlen(suffix);
    return length >= size && strncasecmp(path + length - size, suffix, size) == 0;
}

static const OutputCodec *codec_of(const char *path) {
    for (size_t i = 0; i < COUNT_OF(CODECS); i++)
        if (ends_with(path, strlen(path), CODECS[i].suffix) ||
            ends_with(path, strlen(path), CODECS[i].tar_suffix))
            return &CODECS[i];
    return NULL;
}

bool path_has_extension(const char *path, const char *extension) {
    const OutputCodec *codec = codec_of(path);
    return ends_with(path, strlen(path) - (codec ? strlen(codec->suffix) : 0), extension);
}

bool compressor_open(Compressor *compressor, const char *path, Threads threads, Failure *failure) {
    const OutputCodec *codec = codec_of(path);
    *compressor = (Compressor){.codec = codec, .threads = threads};
    if (!codec)
        return true;
    if (!codec->compress)
        return fail(failure, FAILURE_USAGE,
                    "%s: writing %s needs %s, which this build lacks; install it and build again, "
                    "or write .gz",
                    path, codec->suffix, codec->library);
    compressor->blocks = memory_zeroed(threads.count, sizeof *compressor->blocks, failure);
    return compressor->blocks != NULL;
}

size_t compressor_round_size(const Compressor *compressor) {
    return compressor->codec->block_size * compressor->threads.count;
}

typedef struct {
    const Compressor *compressor;
    Slice bytes;
    const char *name;
} Round;

static Slice block_at(const Round *round, size_t index) {
    size_t size = round->compressor->codec->block_size;
    if (round->bytes.size == 0)
        return slice_of("");
    return (Slice){round->bytes.data + index * size, least(size, round->bytes.size - index * size)};
}

static bool compress_block(void *context, size_t index, unsigned thread, Failure *failure) {
    (void)thread;
    const Round *round = context;
    CompressedBlock *compressed = &round->compressor->blocks[index];
    Slice block = block_at(round, index);
    compressed->bytes.size = 0;
    if (!buffer_reserve(&compressed->bytes, worst_compressed_size(block.size), failure))
        return false;
    return round->compressor->codec->compress(block, compressed) ||
           fail(failure, FAILURE_MEMORY, "%s: out of memory while compressing; try fewer --threads",
                round->name);
}

/* No name and no time, so that the bytes are the same on every run. */
static bool write_gzip_header(const File *file, Failure *failure) {
    static const uint8_t header[] = {0x1F, 0x8B, Z_DEFLATED, 0, 0, 0, 0, 0, 0, 3};
    return file_write(file, header, sizeof header, failure);
}

static bool write_gzip_trailer(const Compressor *compressor, const File *file, Failure *failure) {
    uint8_t trailer[10] = {3, 0}; /* an empty final block */
    store32(trailer + 2, compressor->checksum);
    store32(trailer + 6, (uint32_t)compressor->size);
    return file_write(file, trailer, sizeof trailer, failure);
}

bool compressor_write(Compressor *compressor, Slice bytes, const File *file, Failure *failure) {
    bool is_gzip = compressor->codec->compress == compress_gzip;
    bool is_first = compressor->size == 0;
    bool is_last = bytes.size < compressor_round_size(compressor);
    size_t block_size = compressor->codec->block_size;
    /* An empty stream is one empty block, since an empty file is valid in none of the formats. */
    size_t count = greatest((bytes.size + block_size - 1) / block_size, is_first);
    Round round = {compressor, bytes, file->name};
    if (!threads_for(compressor->threads, count, compress_block, &round, failure))
        return false;
    if (is_gzip && is_first && !write_gzip_header(file, failure))
        return false;
    for (size_t i = 0; i < count; i++) {
        const CompressedBlock *compressed = &compressor->blocks[i];
        if (!file_write(file, compressed->bytes.data, compressed->bytes.size, failure))
            return false;
        compressor->checksum = (uint32_t)crc32_combine(compressor->checksum, compressed->checksum,
                                                       (z_off_t)block_at(&round, i).size);
    }
    compressor->size += bytes.size;
    return !(is_gzip && is_last) || write_gzip_trailer(compressor, file, failure);
}

void compressor_free(Compressor *compressor) {
    for (size_t i = 0; compressor->blocks && i < compressor->threads.count; i++)
        buffer_free(&compressor->blocks[i].bytes);
    free(compressor->blocks);
    *compressor = (Compressor){0};
}
