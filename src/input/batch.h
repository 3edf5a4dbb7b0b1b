/* A batch of records, which a reader or a source fills and any thread then parses into documents.
 */
#ifndef DEDUP_INPUT_BATCH_H
#define DEDUP_INPUT_BATCH_H

#include "input/input.h"

/* `options` must outlive batches and readers. The free functions ignore NULL. */
InputBatch *input_batch_new(const InputOptions *options, Failure *failure);
void input_batch_free(InputBatch *batch);

/* For a source, as dedup_batch_add: `id` and `rank` have NULL data where there is none. Returns
 * FAILURE_NONE or the kind of the failure, which input_read reports once the source returns. */
FailureKind input_batch_add(InputBatch *batch, Slice text, Slice id, Slice rank);
bool input_batch_is_full(const InputBatch *batch);

/* The batch's documents, in order; there may be none. Its reader may be gone by now. */
bool input_parse(InputBatch *batch, InputParsed *parsed, Failure *failure);

#endif
