/* Reads a list of inputs into a run's corpus, on every thread. */
#ifndef DEDUP_INGEST_PIPELINE_H
#define DEDUP_INGEST_PIPELINE_H

#include "engine/run.h"

/* Less than this is done sooner than threads are started. */
#define SMALL_INPUT_BYTES (64 * KIB)

typedef struct {
    InputList *list;
    size_t first, count; /* of its entries */
    const InputOptions *options;
    BlockOrder order; /* `run` is added to the position of a block's first entry */
} Intake;

/* Adds to `counts`. */
bool ingest(Run *run, Intake intake, InputCounts *counts, Failure *failure);

void counts_add(InputCounts *total, const InputCounts *more);

#endif
