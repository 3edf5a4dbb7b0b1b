/* zstd. A block of a frame depends on the offsets that earlier ones used, so only libzstd can make
 * one frame on several threads. Each of our blocks is one job for its workers, and its bytes are
 * the same for any number of them.
 *
 * Readers that unpack in one call need the frame's size in its header. The library puts it there
 * only for a stream of one block, so for a longer one room is left, and filled in at the end. */
#include "output/codec/output_codec.h"

#ifdef HAVE_ZSTD
#include "base/little_endian.h"

#include <zstd.h>

/* Without a size, a header is the magic number, a byte of flags and the window's size. */
enum { FLAGS_AT = 4, BARE_HEADER_SIZE = 6, HAS_8_BYTE_SIZE = 0xC0 };

/* A job is at least twice the overlap that the library gives it with the one before. The workspace
 * is what ZSTD_estimateCCtxSize says in 1.5, which is not part of the stable interface. */
static CodecSizes zstd_sizes(int level) {
    static const struct {
        int max_level;
        unsigned block_mib, workspace_mib;
    } steps[] = {{3, 1, 2},   {6, 2, 4},   {8, 2, 7},   {9, 4, 13},
                 {11, 4, 25}, {16, 8, 65}, {19, 16, 82}};
    size_t step = 0;
    while (step + 1 < COUNT_OF(steps) && level > steps[step].max_level)
        step++;
    return (CodecSizes){steps[step].block_mib * MIB, steps[step].workspace_mib * MIB};
}

static bool set(ZSTD_CCtx *context, ZSTD_cParameter parameter, int value) {
    return !ZSTD_isError(ZSTD_CCtx_setParameter(context, parameter, value));
}

static bool make_context(CodecStream *stream) {
    (void)ZSTD_freeCCtx(stream->state);
    ZSTD_CCtx *context = stream->state = ZSTD_createCCtx();
    return context && set(context, ZSTD_c_compressionLevel, stream->level) &&
           set(context, ZSTD_c_checksumFlag, 1);
}

/* Makes a context with its workers started: fewer if they cannot be, and at worst none. A library
 * that was built without threads has none either. */
static bool start_workers(void *context) {
    CodecStream *stream = context;
    for (; make_context(stream); stream->workers /= 2) {
        if (!stream->workers || !set(stream->state, ZSTD_c_nbWorkers, (int)stream->workers))
            return true;
        if (set(stream->state, ZSTD_c_jobSize, (int)zstd_sizes(stream->level).block_size) &&
            !ZSTD_isError(ZSTD_compressStream2(stream->state, &(ZSTD_outBuffer){0},
                                               &(ZSTD_inBuffer){0}, ZSTD_e_continue)))
            return true;
    }
    return false;
}

/* A stream of one block needs no worker. */
static bool begin(CodecStream *stream, const CodecBlock *first) {
    stream->awaits_size = !first->is_last && file_writer_can_revise(&stream->writer);
    return first->is_last ? make_context(stream) : threads_unbound(start_workers, stream);
}

static bool write_packed(CodecStream *stream, const char *bytes, size_t size, Failure *failure) {
    FileWriter *writer = &stream->writer;
    if (!stream->awaits_size || writer->written || size == 0)
        return file_writer_add(writer, bytes, size, failure);
    char header[BARE_HEADER_SIZE + sizeof(uint64_t)] = {0};
    memcpy(header, bytes, BARE_HEADER_SIZE);
    header[FLAGS_AT] = (char)(header[FLAGS_AT] | HAS_8_BYTE_SIZE);
    return file_writer_add(writer, header, sizeof header, failure) &&
           file_writer_add(writer, bytes + BARE_HEADER_SIZE, size - BARE_HEADER_SIZE, failure);
}

static bool write_size(const CodecStream *stream, uint64_t size, Failure *failure) {
    char bytes[sizeof size];
    store64(bytes, size);
    return !stream->awaits_size ||
           file_write_at(stream->writer.file, BARE_HEADER_SIZE, bytes, sizeof bytes, failure);
}

static bool feed(CodecStream *stream, CodecBlock *block, ZSTD_EndDirective directive,
                 Failure *failure) {
    ZSTD_inBuffer in = {block->plain.data, block->plain.size, 0};
    for (size_t unwritten = 1; directive == ZSTD_e_continue ? in.pos < in.size : unwritten > 0;) {
        ZSTD_outBuffer out = {block->packed.data, block->packed.capacity, 0};
        unwritten = ZSTD_compressStream2(stream->state, &out, &in, directive);
        if (ZSTD_isError(unwritten))
            return codec_lacks_memory(stream, failure);
        if (!write_packed(stream, out.dst, out.pos, failure))
            return false;
    }
    return true;
}

static bool zstd_append(CodecStream *stream, CodecBlock *block, Failure *failure) {
    if (!stream->state && !begin(stream, block))
        return codec_lacks_memory(stream, failure);
    /* The caller waits for a single worker, so that the two count as one thread. */
    if (!block->is_last)
        return feed(stream, block, stream->workers > 1 ? ZSTD_e_continue : ZSTD_e_flush, failure);
    /* Without this flush, timing would decide whether a waiting job became the frame's last. */
    bool follows_full_job = stream->size && !block->plain.size;
    return (!follows_full_job || feed(stream, block, ZSTD_e_flush, failure)) &&
           feed(stream, block, ZSTD_e_end, failure) &&
           write_size(stream, stream->size + block->plain.size, failure);
}

static void zstd_free_state(void *state) {
    (void)ZSTD_freeCCtx(state);
}
#endif

const OutputCodec ZSTD_CODEC = {
    .name = "zstd",
    .suffix = ".zst",
    .other_suffixes = {".tzst", ".zstd"},
    .library = "libzstd",
    .min_level = 1,
    .max_level = 19,
    .default_level = 3,
#ifdef HAVE_ZSTD
    .sizes = zstd_sizes,
    .append = zstd_append,
    .free_state = zstd_free_state,
#endif
};
