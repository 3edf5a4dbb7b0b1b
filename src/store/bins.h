/* Sorts data into bins on disk, so that each bin can be read back in one piece. Every bin has a
 * stretch of one temporary file, and a buffer in front of it. What a bin never gets takes no disk.
 */
#ifndef DEDUP_STORE_BINS_H
#define DEDUP_STORE_BINS_H

#include "store/sketch_block.h"

typedef struct Bins Bins;

/* Bin i has room from starts[i] to starts[i + 1]. The buffers share `memory`. The starts and the
 * folder are borrowed. */
Bins *bins_new(const uint64_t *starts, size_t count, uint64_t memory, const char *temp_dir,
               Failure *failure);
void bins_free(Bins *bins);

/* Appends to a bin, and sets `at` to the offset within it. Threads may call this at once. */
bool bins_append(Bins *bins, size_t bin, Slice bytes, uint64_t *at, Failure *failure);

/* Ends the writing to a bin, and sets `extent` to all that it holds. */
bool bins_close(Bins *bins, size_t bin, Extent *extent, Failure *failure);

/* Returns the bytes written, once the bins are closed. */
uint64_t bins_temp_bytes(const Bins *bins);

#endif
