/* Hands a command's matches to the match callback and, formatted, to its output. */
#ifndef DEDUP_ENGINE_JOB_RESULTS_H
#define DEDUP_ENGINE_JOB_RESULTS_H

#include "engine/job/job.h"
#include "output/rows.h"

typedef struct Results Results;

/* Removals go to --removed, and the other kinds to the job's output. Open it before the work, so
 * that a bad path fails at once. Nothing is written before the first match or results_finish. */
Results *results_open(Job *job, ResultsKind kind, Failure *failure);

/* Removals for --removed alone, where the match callback is shown other results. */
Results *results_open_log(Job *job, Failure *failure);

/* False if nobody would see a match, so that none need be made. */
bool results_are_wanted(const Results *results);

/* In output order, as dedup_match describes. */
bool results_add(Results *results, const dedup_match *match, Failure *failure);

/* As for a sink. */
bool results_finish(Results *results, Failure *failure);
bool results_publish(Results *results, Failure *failure);
void results_free(Results *results);

#endif
