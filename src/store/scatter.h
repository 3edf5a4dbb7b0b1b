/* Deals records into bins from many threads, in bounded memory, and reads a bin back in pieces.
 *
 * Each thread fills a buffer for each bin. A full one is put aside, in memory or on disk, and the
 * next starts with where it went. So no index grows with the data, and a bin has no order. Unlike
 * store/bins.h, this needs no sizes in advance. */
#ifndef DEDUP_STORE_SCATTER_H
#define DEDUP_STORE_SCATTER_H

#include "base/threads.h"
#include "store/sketch_block.h"

typedef struct Scatter Scatter;

/* The buffers take half of `memory` at most, and what is put aside the rest. `temp_dir` is
 * borrowed. */
Scatter *scatter_new(Threads threads, size_t bins, uint64_t memory, const char *temp_dir,
                     Failure *failure);
void scatter_free(Scatter *scatter);

/* Returns room for a record, for the thread to fill at once. `size` is a multiple of 8. */
void *scatter_add(Scatter *scatter, unsigned thread, size_t bin, size_t size, Failure *failure);

/* Takes some whole records. */
typedef bool PieceVisitor(void *context, Slice records, Failure *failure);

/* Shows all of a bin, once the adding is over. Threads may call this at once, and again. */
bool scatter_visit(const Scatter *scatter, size_t bin, Buffer *scratch, PieceVisitor *visit,
                   void *context, Failure *failure);

uint64_t scatter_temp_bytes(const Scatter *scatter);

#endif
