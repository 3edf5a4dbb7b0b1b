/* A temporary file that threads append to and read back. It is made on first use. */
#ifndef DEDUP_STORE_SPILL_H
#define DEDUP_STORE_SPILL_H

#include "base/file.h"
#include "store/sketch_block.h"

#include <pthread.h>

typedef struct {
    Backing backing;
    const char *temp_dir; /* borrowed */
    pthread_mutex_t lock; /* over opening and `size` */
    File file;
    uint64_t size;
} Spill;

void spill_init(Spill *spill, const char *temp_dir);
void spill_free(Spill *spill);

/* Sets `extent` to where the bytes now lie. */
bool spill_append(Spill *spill, const void *bytes, size_t size, Extent *extent, Failure *failure);

/* Writes at an offset that the caller keeps track of, in a spill that is never appended to. */
bool spill_write_at(Spill *spill, uint64_t offset, const void *bytes, size_t size,
                    Failure *failure);

#endif
