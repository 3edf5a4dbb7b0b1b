/* Hands a command's matches to the match callback and, formatted, to its output. */
#ifndef DEDUP_ENGINE_JOB_RESULTS_H
#define DEDUP_ENGINE_JOB_RESULTS_H

#include "engine/job/job.h"
#include "output/rows.h"

/* Opens the --output file, else the output callback, else a sink that discards. */
Sink *job_open_output(Job *job, Failure *failure);

/* Opens that sink as job->report, for a command whose output is one text and no list of matches.
 * job_run publishes it if the command succeeds, and frees it. */
static inline bool job_open_report(Job *job, Failure *failure) {
    return (job->report = job_open_output(job, failure)) != NULL;
}

/* Zeroed Results may be freed. */
typedef struct {
    const Job *job;
    dedup_match_fn *on_match; /* may be NULL */
    RowWriter writer;         /* its sink is owned, and NULL if nobody reads formatted results */
} Results;

/* Opens the results. Removals go to --removed, and the other kinds to the job's output. Open it
 * before the work, so that a bad path fails at once. Nothing is written before the first match or
 * results_finish. */
bool results_open(Results *results, Job *job, ResultsKind kind, Failure *failure);

/* Returns false if nobody would see a match, so that none need be made. */
bool results_are_wanted(const Results *results);

RowDocument row_document(const dedup_document *document);

/* Hands a match to the callback alone, for a command that formats its own rows. */
bool results_call_back(const Results *results, const dedup_match *match, Failure *failure);

/* Adds the next match in output order. */
bool results_add(Results *results, const dedup_match *match, Failure *failure);

/* Sets the match of that index, which lasts until the thread's next call, and how many members of
 * its cluster come before it. Threads call it at once, and perhaps twice for one match. */
typedef bool MatchMaker(void *context, size_t index, unsigned thread, dedup_match *match,
                        uint64_t *member, Failure *failure);

/* Matches that one thread formats at a time. */
enum { RESULTS_PER_TASK = 1024 };

/* Adds the next `count` matches, and formats them on all the threads. Callbacks and output get them
 * in order, from one thread at a time. */
bool results_add_all(Results *results, Threads threads, size_t count, MatchMaker *make,
                     void *context, Failure *failure);

/* These act on the output as sink_finish, sink_publish and sink_free do. */
bool results_finish(Results *results, Failure *failure);
bool results_publish(Results *results, Failure *failure);
void results_free(Results *results);

#endif
