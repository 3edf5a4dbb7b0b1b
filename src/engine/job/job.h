/* The public dedup_job: a user's options, inputs and callbacks, and what the last command left. */
#ifndef DEDUP_ENGINE_JOB_JOB_H
#define DEDUP_ENGINE_JOB_JOB_H

#include "dedup.h"
#include "hash/table.h"
#include "options/parse.h"
#include "output/stats.h"

#include <pthread.h>

typedef struct {
    InputArgument *items;
    size_t count, capacity;
} Arguments;

/* The input files that a command read, as few_documents.h needs them after their list is gone. */
typedef struct {
    size_t count;
    char title[KIB];           /* of the only one */
    const char *noun, *advice; /* if that is a text: see text_shape.h */
} FilesRead;

typedef struct dedup_job {
    Settings settings;
    Arguments inputs;
    Arguments references; /* "against" paths and reference sources, in the order given */
    Cancel cancel;
    Failure failure;

    dedup_match_fn *on_match;
    dedup_output_fn *on_output;
    dedup_warning_fn *on_warning;
    dedup_progress_fn *on_progress;
    void *match_context, *output_context, *warning_context, *progress_context;

    pthread_mutex_t callback_lock; /* over warnings and progress, which may share a terminal */
    Table warnings;                /* the hashes of those given */
    _Atomic double next_progress;  /* by clock_seconds */
    dedup_progress phase;          /* the one that job_advance reports on */

    pthread_mutex_t stats_lock; /* over the four below */
    Stats stats;
    Buffer stat_list; /* the JSON of the one statistic that is a list */
    Buffer notes;
    bool lost_note; /* for want of memory */

    const char *command; /* that is running, or ran last */
    FilesRead files_read;

    CompressorPool *compressors; /* of all its outputs, while a command runs */
    struct Extractor *extractor; /* of all its inputs, likewise */
    Sink *report;                /* from job_open_report, while the command runs */
    Buffer stats_json, summary;  /* terminated, unless empty */
    char error[FAILURE_MESSAGE_SIZE];
} Job;

/* Ends a public call, and returns its status. Unless `ok`, job->failure becomes the job's error. */
dedup_status job_conclude(Job *job, bool ok);

/* Returns the thread count of --threads or of the machine, with the job's stop signal. */
Threads job_threads(const Job *job);

#endif
