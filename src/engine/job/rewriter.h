/* Connects the rewriter to a job's outputs and callbacks. */
#ifndef DEDUP_ENGINE_JOB_REWRITER_H
#define DEDUP_ENGINE_JOB_REWRITER_H

#include "engine/job/job.h"
#include "rewrite/rewrite.h"

/* Opens a rewriter for `count` entries from `first`. The list and options must outlive it. */
Rewriter *job_open_rewriter(Job *job, InputList *list, size_t first, size_t count,
                            const InputOptions *options, Failure *failure);

#endif
