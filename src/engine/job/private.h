/* The part of a job that only job*.c and results.c see. */
#ifndef DEDUP_ENGINE_JOB_PRIVATE_H
#define DEDUP_ENGINE_JOB_PRIVATE_H

#include "engine/job/job.h"
#include "hash/table.h"
#include "output/stats.h"

#include <pthread.h>

typedef struct JobPrivate {
    dedup_match_fn *on_match;
    dedup_output_fn *on_output;
    dedup_warning_fn *on_warning;
    dedup_progress_fn *on_progress;
    void *match_context, *output_context, *warning_context, *progress_context;

    pthread_mutex_t callback_lock; /* over warnings and progress, which may share a terminal */
    Table warnings;                /* the hashes of those given */
    _Atomic double next_progress;  /* by clock_seconds */

    pthread_mutex_t stats_lock; /* over the three below */
    Stats stats;
    Buffer notes;
    bool lost_note; /* for want of memory */

    Buffer stats_json, summary; /* terminated, unless empty */
    char error[FAILURE_MESSAGE_SIZE];
} JobPrivate;

/* Ends a public call: shows job->failure to the user unless `ok`. */
dedup_status job_conclude(Job *job, bool ok);

/* The part of job_guard_inputs that needs no list: outputs against each other, and against the
 * files that options name. */
bool job_guard_outputs(const Job *job, Failure *failure);

#endif
