/* What the fuzz targets of the readers share. */
#ifndef DEDUP_TESTS_FUZZ_READERS_H
#define DEDUP_TESTS_FUZZ_READERS_H

#include "input/input.h"

/* The first bytes of an input choose the sizes of batches and reads, and the options. */
enum { READERS_SETTING_BYTES = 3 };

/* Reads the rest in that format, and aborts unless
 *   - small batches, short reads and the fastest kernel change neither documents nor errors;
 *   - writing every record back gives the same bytes;
 *   - a JSON array, wrapped or not, with some items left out reads as the other items;
 *   - with fields added or text cut, it reads as the texts that were meant. */
void readers_check(const uint8_t *data, size_t size, InputFormat format, const char *encoding);

/* Checks the first two of those claims for a file of that name, under --extract. */
void readers_check_extracted(const uint8_t *data, size_t size, char *name);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
