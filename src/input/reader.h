/* Goes through entries and the members of their archives, and cuts each into a batch's records. */
#ifndef DEDUP_INPUT_READER_H
#define DEDUP_INPUT_READER_H

#include "input/batch.h"

/* Returns a reader of `count` entries from `first`, which has one file open at a time. */
InputReader *input_reader_new(InputList *list, size_t first, size_t count,
                              const InputOptions *options, Failure *failure);
void input_reader_free(InputReader *reader);

/* Points a reader at another range of its list, keeping its buffers. */
void input_reader_restart(InputReader *reader, size_t first, size_t count);

/* Fills the batch, or sets `ended` and leaves it unused when nothing is left. This is the serial
 * part, so it only reads, decompresses and finds where records end. The records before a fault are
 * handed over first, and the next call fails. With both will_rewrite and is_writing this is the
 * second pass, which fails on an entry that no longer matches its trace. */
bool input_read(InputReader *reader, InputBatch *batch, bool *ended, Failure *failure);

#endif
