/* The inner loop of the JSON scanner, which copies a string and undoes its two-byte escapes. */
#ifndef DEDUP_INPUT_FORMAT_UNESCAPE_H
#define DEDUP_INPUT_FORMAT_UNESCAPE_H

#include "base/machine.h"

/* What each byte means after a backslash, or 0. */
extern const char JSON_ESCAPES[256];

/* Copies from `at`, inside a string, and returns where it stopped: at the closing quote, at the
 * backslash of any other or an unfinished escape, or at `end`. Input and output are padded. */
typedef const char *Unescape(const char *at, const char *end, char **to);

#define EVEN_BITS 0x5555555555555555U

/* In a run of backslashes the first, third and so on start an escape. Adding a run's first bit to
 * it clears it, which picks out the runs that start at an even place. */
static inline uint64_t escape_starts(uint64_t backslashes) {
    uint64_t firsts = backslashes & ~(backslashes << 1);
    uint64_t even_runs = backslashes & ~(backslashes + (firsts & EVEN_BITS));
    return (even_runs & EVEN_BITS) | (backslashes & ~even_runs & ~EVEN_BITS);
}

Unescape unescape_avx2, unescape_avx512;
Unescape *unescape_for(Kernel kernel);

#endif
