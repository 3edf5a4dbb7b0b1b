#include "input/format/unescape.h"

#include "input/byte_search.h"

enum { STRIDE = 4 * SCAN_WIDTH };

const char JSON_ESCAPES[256] = {['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
                                ['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t'};

/* A whole stride is copied whatever is in it, and what lies past an escape is then written over. */
static const char *unescape_portable(const char *at, const char *end, char **to) {
    char *out = *to;
    while (at < end) {
        uint64_t stops = scan_either(at, '"', '\\') | scan_either(at + 16, '"', '\\') << 16 |
                         scan_either(at + 32, '"', '\\') << 32 |
                         scan_either(at + 48, '"', '\\') << 48;
        memcpy(out, at, STRIDE);
        if (end - at < STRIDE)
            stops |= (uint64_t)1 << (end - at);
        if (!stops) {
            at += STRIDE;
            out += STRIDE;
            continue;
        }
        at += __builtin_ctzll(stops);
        out += __builtin_ctzll(stops);
        if (end - at < 2 || *at == '"' || !JSON_ESCAPES[(uint8_t)at[1]])
            break;
        *out++ = JSON_ESCAPES[(uint8_t)at[1]];
        at += 2;
    }
    *to = out;
    return at;
}

Unescape *unescape_for(Kernel kernel) {
#ifdef __x86_64__
    if (kernel == KERNEL_AVX512)
        return unescape_avx512;
    if (kernel == KERNEL_AVX2)
        return unescape_avx2;
#endif
    (void)kernel;
    return unescape_portable;
}
