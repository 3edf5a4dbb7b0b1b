/* xz. A stream is a header, independent blocks and an index of them, as `xz -T` writes it. */
#include "output/codec/output_codec.h"

#ifdef HAVE_LZMA
#include <lzma.h>

static const lzma_stream_flags STREAM_FLAGS = {.check = LZMA_CHECK_CRC64};

/* An encoder takes 12 times its dictionary, so up to the default level that is kept to what the
 * least --memory has room for. */
static size_t dictionary_size(int level) {
    return level <= 6 ? MIB : MIB << (level - 5);
}

static bool choose_options(lzma_options_lzma *options, int level, size_t plain_size) {
    if (lzma_lzma_preset(options, (uint32_t)level))
        return false;
    uint64_t most = least(options->dict_size, dictionary_size(level));
    options->dict_size = (uint32_t)greatest(least(most, plain_size), LZMA_DICT_SIZE_MIN);
    return true;
}

static CodecSizes xz_sizes(int level) {
    CodecSizes sizes = {2 * dictionary_size(level), 64 * KIB};
    lzma_options_lzma options;
    lzma_filter filters[] = {{LZMA_FILTER_LZMA2, &options}, {LZMA_VLI_UNKNOWN, NULL}};
    if (choose_options(&options, level, sizes.block_size))
        sizes.workspace_size += lzma_raw_encoder_memusage(filters);
    return sizes;
}

static void keep_for_lzma(void *workspace, void *bytes) {
    (void)workspace, (void)bytes;
}

static bool xz_compress(CodecBlock *block, int level, Workspace workspace) {
    lzma_options_lzma options;
    lzma_filter filters[] = {{LZMA_FILTER_LZMA2, &options}, {LZMA_VLI_UNKNOWN, NULL}};
    lzma_block header = {.check = STREAM_FLAGS.check, .filters = filters};
    lzma_allocator allocator = {workspace_take, keep_for_lzma, &workspace};
    if (!choose_options(&options, level, block->plain.size) ||
        lzma_block_buffer_encode(&header, &allocator, (const uint8_t *)block->plain.data,
                                 block->plain.size, (uint8_t *)block->packed.data,
                                 &block->packed.size, block->packed.capacity) != LZMA_OK)
        return false;
    block->extent = lzma_block_unpadded_size(&header);
    return true;
}

static bool write_header(CodecStream *stream, Failure *failure) {
    uint8_t header[LZMA_STREAM_HEADER_SIZE];
    stream->state = lzma_index_init(NULL);
    if (!stream->state || lzma_stream_header_encode(&STREAM_FLAGS, header) != LZMA_OK)
        return codec_lacks_memory(stream, failure);
    return file_writer_add(&stream->writer, header, sizeof header, failure);
}

static bool add_index_and_footer(const CodecStream *stream, Buffer *packed, Failure *failure) {
    lzma_stream_flags flags = STREAM_FLAGS;
    flags.backward_size = lzma_index_size(stream->state);
    if (!buffer_reserve(packed, flags.backward_size + LZMA_STREAM_HEADER_SIZE, failure))
        return false;
    uint8_t *bytes = (uint8_t *)packed->data;
    if (lzma_index_buffer_encode(stream->state, bytes, &packed->size, packed->capacity) !=
            LZMA_OK ||
        lzma_stream_footer_encode(&flags, bytes + packed->size) != LZMA_OK)
        return codec_lacks_memory(stream, failure);
    packed->size += LZMA_STREAM_HEADER_SIZE;
    return true;
}

static bool xz_append(CodecStream *stream, CodecBlock *block, Failure *failure) {
    if (!stream->state && !write_header(stream, failure))
        return false;
    if (block->plain.size &&
        lzma_index_append(stream->state, NULL, block->extent, block->plain.size) != LZMA_OK)
        return codec_lacks_memory(stream, failure);
    return (!block->is_last || add_index_and_footer(stream, &block->packed, failure)) &&
           file_writer_add(&stream->writer, block->packed.data, block->packed.size, failure);
}

static void xz_free_state(void *state) {
    lzma_index_end(state, NULL);
}
#endif

const OutputCodec XZ_CODEC = {
    .name = "xz",
    .suffix = ".xz",
    .other_suffixes = {".txz"},
    .library = "liblzma",
    .min_level = 0,
    .max_level = 9,
    .default_level = 6,
#ifdef HAVE_LZMA
    .sizes = xz_sizes,
    .compress = xz_compress,
    .append = xz_append,
    .free_state = xz_free_state,
#endif
};
