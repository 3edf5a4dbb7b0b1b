/* A copy of a source in a temporary file, for a run that reads its documents twice. */
#ifndef DEDUP_INPUT_SOURCE_COPY_H
#define DEDUP_INPUT_SOURCE_COPY_H

#include "input/batch.h"

/* Appends the records of the batch's last piece, which start at byte `start`, to the entry's copy.
 */
bool source_copy_save(InputEntry *entry, const InputBatch *batch, size_t start, uint64_t text_bytes,
                      Failure *failure);

/* Fills the batch's last piece with what was saved at `offset`, and moves that on. At the end of
 * the copy it adds nothing. */
bool source_copy_load(const InputEntry *entry, InputBatch *batch, uint64_t *offset,
                      Failure *failure);

#endif
