/* Numbers as users write them, read exactly and whatever the locale: 0.7, .7, 7e-1, 10_000, 1.5G.
 * Each function is false, and leaves its result alone, unless the whole text is such a number. */
#ifndef DEDUP_OPTIONS_NUMBERS_H
#define DEDUP_OPTIONS_NUMBERS_H

#include "base/ratio.h"

/* Parses a number above 0 and at most 1, in at most 18 decimal places. */
bool parse_ratio(const char *text, Ratio *ratio);

/* Parses a number above 0 and below 1. */
bool parse_chance(const char *text, double *chance);

/* Parses a whole number within these bounds. The suffixes K, M, G and T are powers of 1000. */
bool parse_count(const char *text, uint64_t least, uint64_t most, uint64_t *count);

/* Parses a size of at least one byte. The suffixes are powers of 1024, and B or iB may follow. */
bool parse_size(const char *text, uint64_t *bytes);

#endif
