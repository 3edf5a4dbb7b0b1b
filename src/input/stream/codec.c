#include "input/stream/codec.h"

#ifdef HAVE_ISAL
#include <isa-l/igzip_lib.h>
#else
#define ZLIB_CONST
#include <zlib.h>
#endif
#ifdef HAVE_ZSTD
#include <zstd.h>
#include <zstd_errors.h>
#endif
#ifdef HAVE_LZMA
#include <lzma.h>
#endif
#ifdef HAVE_BZIP2
#include <bzlib.h>
#endif

static void advance(CodecFlow *flow, size_t in_left, size_t room_left) {
    flow->in = (Slice){flow->in.data + (flow->in.size - in_left), in_left};
    flow->out += flow->room - room_left;
    flow->room = room_left;
}

#ifdef HAVE_ISAL
/* ISA-L's own gzip mode fails on a header that spans two buffers, so that is read apart. */
typedef struct {
    struct inflate_state inflater;
    struct isal_gzip_header header;
    bool is_past_header;
} IsalGzip;

static bool gzip_begin(void *state, uint64_t window_limit) {
    (void)window_limit;
    IsalGzip *gzip = state;
    isal_inflate_init(&gzip->inflater);
    memset(&gzip->header, 0, sizeof gzip->header);
    gzip->is_past_header = false;
    return true;
}

static CodecStatus gzip_step(void *state, CodecFlow *flow) {
    IsalGzip *gzip = state;
    struct inflate_state *inflater = &gzip->inflater;
    inflater->next_in = (uint8_t *)flow->in.data;
    inflater->avail_in = (uint32_t)flow->in.size;
    inflater->next_out = (uint8_t *)flow->out;
    inflater->avail_out = (uint32_t)flow->room;
    int code = ISAL_DECOMP_OK;
    if (!gzip->is_past_header) {
        code = isal_read_gzip_header(inflater, &gzip->header);
        gzip->is_past_header = code == ISAL_DECOMP_OK;
        if (gzip->is_past_header)
            inflater->crc_flag = ISAL_GZIP_NO_HDR_VER;
    }
    if (gzip->is_past_header)
        code = isal_inflate(inflater);
    if (code != ISAL_DECOMP_OK && code != ISAL_END_INPUT)
        return CODEC_DAMAGED;
    advance(flow, inflater->avail_in, inflater->avail_out);
    return inflater->block_state == ISAL_BLOCK_FINISH ? CODEC_MEMBER_ENDED : CODEC_GOING;
}

static void gzip_end(void *state) {
    (void)state;
}
#define GZIP_FUNCTIONS sizeof(IsalGzip), gzip_begin, gzip_step, gzip_end
#else
static bool gzip_begin(void *state, uint64_t window_limit) {
    (void)window_limit;
    enum { GZIP_WRAPPER = 16 };
    z_stream *gzip = state;
    return (gzip->state ? inflateReset(gzip) : inflateInit2(gzip, MAX_WBITS + GZIP_WRAPPER)) ==
           Z_OK;
}

static CodecStatus gzip_step(void *state, CodecFlow *flow) {
    z_stream *gzip = state;
    gzip->next_in = (const Bytef *)flow->in.data;
    gzip->avail_in = (uInt)flow->in.size;
    gzip->next_out = (Bytef *)flow->out;
    gzip->avail_out = (uInt)flow->room;
    int code = inflate(gzip, Z_NO_FLUSH);
    advance(flow, gzip->avail_in, gzip->avail_out);
    if (code == Z_OK || code == Z_BUF_ERROR)
        return CODEC_GOING;
    if (code == Z_STREAM_END)
        return CODEC_MEMBER_ENDED;
    return code == Z_MEM_ERROR ? CODEC_NO_MEMORY : CODEC_DAMAGED;
}

static void gzip_end(void *state) {
    (void)inflateEnd(state);
}
#define GZIP_FUNCTIONS sizeof(z_stream), gzip_begin, gzip_step, gzip_end
#endif

#ifdef HAVE_ZSTD
static bool zstd_begin(void *state, uint64_t window_limit) {
    ZSTD_DCtx **context = state;
    if (!*context)
        *context = ZSTD_createDCtx();
    ZSTD_bounds bounds = ZSTD_dParam_getBounds(ZSTD_d_windowLogMax);
    int log = bounds.upperBound;
    while (log > bounds.lowerBound && (uint64_t)1 << log > window_limit)
        log--;
    return *context && !ZSTD_isError(ZSTD_DCtx_reset(*context, ZSTD_reset_session_only)) &&
           !ZSTD_isError(ZSTD_DCtx_setParameter(*context, ZSTD_d_windowLogMax, log));
}

static CodecStatus zstd_step(void *state, CodecFlow *flow) {
    ZSTD_inBuffer in = {flow->in.data, flow->in.size, 0};
    ZSTD_outBuffer out = {flow->out, flow->room, 0};
    size_t code = ZSTD_decompressStream(*(ZSTD_DCtx **)state, &out, &in);
    advance(flow, in.size - in.pos, out.size - out.pos);
    switch (ZSTD_getErrorCode(code)) {
    case ZSTD_error_no_error:
        return code == 0 ? CODEC_MEMBER_ENDED : CODEC_GOING;
    case ZSTD_error_frameParameter_windowTooLarge:
        return CODEC_WINDOW_TOO_LARGE;
    case ZSTD_error_memory_allocation:
        return CODEC_NO_MEMORY;
    default:
        return CODEC_DAMAGED;
    }
}

static void zstd_end(void *state) {
    (void)ZSTD_freeDCtx(*(ZSTD_DCtx **)state);
}
#define ZSTD_FUNCTIONS sizeof(ZSTD_DCtx *), zstd_begin, zstd_step, zstd_end
#else
#define ZSTD_FUNCTIONS 0, NULL, NULL, NULL
#endif

#ifdef HAVE_LZMA
static bool xz_begin(void *state, uint64_t window_limit) {
    return lzma_stream_decoder(state, window_limit, 0) == LZMA_OK;
}

static CodecStatus xz_step(void *state, CodecFlow *flow) {
    lzma_stream *xz = state;
    xz->next_in = (const uint8_t *)flow->in.data;
    xz->avail_in = flow->in.size;
    xz->next_out = (uint8_t *)flow->out;
    xz->avail_out = flow->room;
    lzma_ret code = lzma_code(xz, LZMA_RUN);
    advance(flow, xz->avail_in, xz->avail_out);
    switch (code) {
    case LZMA_OK:
    case LZMA_BUF_ERROR:
        return CODEC_GOING;
    case LZMA_STREAM_END:
        return CODEC_MEMBER_ENDED;
    case LZMA_MEMLIMIT_ERROR:
        return CODEC_WINDOW_TOO_LARGE;
    case LZMA_MEM_ERROR:
        return CODEC_NO_MEMORY;
    default:
        return CODEC_DAMAGED;
    }
}

static void xz_end(void *state) {
    lzma_end(state);
}
#define XZ_FUNCTIONS sizeof(lzma_stream), xz_begin, xz_step, xz_end
#else
#define XZ_FUNCTIONS 0, NULL, NULL, NULL
#endif

#ifdef HAVE_BZIP2
static void bzip2_end(void *state) {
    (void)BZ2_bzDecompressEnd(state);
}

static bool bzip2_begin(void *state, uint64_t window_limit) {
    (void)window_limit;
    bzip2_end(state);
    return BZ2_bzDecompressInit(state, 0, 0) == BZ_OK;
}

static CodecStatus bzip2_step(void *state, CodecFlow *flow) {
    bz_stream *bzip2 = state;
    bzip2->next_in = (char *)flow->in.data;
    bzip2->avail_in = (unsigned)flow->in.size;
    bzip2->next_out = flow->out;
    bzip2->avail_out = (unsigned)flow->room;
    int code = BZ2_bzDecompress(bzip2);
    advance(flow, bzip2->avail_in, bzip2->avail_out);
    if (code == BZ_OK)
        return CODEC_GOING;
    if (code == BZ_STREAM_END)
        return CODEC_MEMBER_ENDED;
    return code == BZ_MEM_ERROR ? CODEC_NO_MEMORY : CODEC_DAMAGED;
}
#define BZIP2_FUNCTIONS sizeof(bz_stream), bzip2_begin, bzip2_step, bzip2_end
#else
#define BZIP2_FUNCTIONS 0, NULL, NULL, NULL
#endif

const InputCodec *codec_of(Compression compression) {
    static const InputCodec codecs[COMPRESSION_COUNT] = {
        [COMPRESSION_NONE] = {.suffix = ""},
        [COMPRESSION_GZIP] = {"gzip", "zlib", ".gz", GZIP_FUNCTIONS},
        [COMPRESSION_ZSTD] = {"zstd", "libzstd", ".zst", ZSTD_FUNCTIONS},
        [COMPRESSION_XZ] = {"xz", "liblzma", ".xz", XZ_FUNCTIONS},
        [COMPRESSION_BZIP2] = {"bzip2", "libbz2", ".bz2", BZIP2_FUNCTIONS},
    };
    return &codecs[compression];
}
