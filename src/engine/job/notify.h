/* What a running command tells its user: warnings, progress and statistics. Any thread may call. */
#ifndef DEDUP_ENGINE_JOB_NOTIFY_H
#define DEDUP_ENGINE_JOB_NOTIFY_H

#include "engine/job/job.h"
#include "output/json.h"

/* Gives a warning, unless this command has given the same one already. */
void job_warn(Job *job, const char *format, ...) PRINTF_LIKE(2, 3);

/* Adds a line to the end of the summary. */
void job_note(Job *job, const char *format, ...) PRINTF_LIKE(2, 3);

/* Reports progress. It is cheap: it reaches the callback ten times a second at most. */
void job_progress(Job *job, const dedup_progress *progress);

/* A progress callback whose context is a job: reports job->phase with this fraction done. */
void job_advance(void *job, double fraction);

/* Tells the progress callback, however recently it was called, that output is about to appear. That
 * is the cue to take a progress line off the screen. */
void job_announce_writing(void *job);

/* These set a statistic for --stats and the summary. Statistics appear in the order first set, and
 * setting one again replaces it. Keys and words are borrowed for good. */
void job_count(Job *job, const char *key, uint64_t value);
void job_measure(Job *job, const char *key, double value);
void job_word(Job *job, const char *key, const char *word);

/* Sets the one statistic that is a list, to the JSON that `write` gives. */
typedef void ListWriter(JsonWriter *json, const void *context);
bool job_list(Job *job, const char *key, ListWriter *write, const void *context, Failure *failure);

/* Adds to "candidates" and "exact_checks", if the command has reported them. */
void job_count_checks(Job *job, uint64_t candidates, uint64_t exact_checks);

/* Adds the time since `start`, a clock_seconds(), to that stage in "stage_seconds". */
void job_time(Job *job, const char *stage, double start);

#endif
