/* The two outputs of a filter: the kept records, and the log of removals. */
#ifndef DEDUP_ENGINE_JOB_FILTER_OUTPUT_H
#define DEDUP_ENGINE_JOB_FILTER_OUTPUT_H

#include "engine/job/results.h"
#include "engine/run.h"
#include "rewrite/rewrite.h"

/* A zeroed FilterOutput may be freed. */
typedef struct {
    Rewriter *rewriter;
    Results removals;
} FilterOutput;

/* Opens both, for `count` of the run's inputs from `first`. The run must outlive them. */
bool filter_output_open(FilterOutput *output, Run *run, size_t first, size_t count,
                        Failure *failure);

/* Writes both in full before either appears. */
bool filter_output_publish(FilterOutput *output, Failure *failure);
void filter_output_free(FilterOutput *output);

#endif
