/* The inner loop of the JSON scanner, which copies a string and undoes its two-byte escapes. */
#ifndef DEDUP_INPUT_FORMAT_UNESCAPE_H
#define DEDUP_INPUT_FORMAT_UNESCAPE_H

#include "base/machine.h"

/* What each byte means after a backslash, or 0. */
extern const char JSON_ESCAPES[256];

/* Copies from `at`, inside a string, and returns where it stopped: at the closing quote, at the
 * backslash of any other or an unfinished escape, or at `end`. Input and output are padded. */
typedef const char *Unescape(const char *at, const char *end, char **to);

Unescape unescape_avx512;
Unescape *unescape_for(Kernel kernel);

#endif
