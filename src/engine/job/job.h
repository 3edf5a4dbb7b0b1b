/* The public dedup_job, and the services that every command uses. */
#ifndef DEDUP_ENGINE_JOB_JOB_H
#define DEDUP_ENGINE_JOB_JOB_H

#include "dedup.h"
#include "options/settings.h"

typedef struct {
    InputArgument *items;
    size_t count, capacity;
} Arguments;

typedef struct dedup_job {
    Settings settings;
    Arguments inputs;
    Arguments references; /* "against" paths and reference sources, in the order given */
    Cancel cancel;
    Failure failure;
    struct JobPrivate *private_state; /* callbacks, warnings, stats and the summary */
} Job;

typedef bool Command(Job *job, void *argument, Failure *failure);

/* The body of every public command. `name` is as the user types it: "find", "index add". It
 * refuses options and formats that do not apply, clears the last stats, runs `command` on an
 * isolated thread, adds "seconds", builds the summary and writes --stats. */
dedup_status job_run(Job *job, const char *name, Command *command, void *argument);

/* From --threads or the machine, with the job's stop signal. */
Threads job_threads(const Job *job);

/* From --temp-dir, TMPDIR or the system's default. */
const char *job_temp_dir(const Job *job);

/* Safe from any thread. A message that was given already in this run is dropped. */
void job_warn(Job *job, const char *format, ...) PRINTF_LIKE(2, 3);

/* Safe from any thread, and cheap: it reaches the callback ten times a second at most. */
void job_progress(Job *job, const dedup_progress *progress);

/* Figures for --stats, in the order first set; setting one again replaces it. Keys and words are
 * borrowed for good. The summary is made from them. */
void job_count(Job *job, const char *key, uint64_t value);
void job_measure(Job *job, const char *key, double value);
void job_word(Job *job, const char *key, const char *word);

/* "hidden" and "links", unless they are 0: a stage that lists no folder cannot know them. */
void job_count_passed(Job *job, const InputList *list);

/* Adds the time since `start`, a clock_seconds(), to that stage in "stage_seconds". */
void job_time(Job *job, const char *stage, double start);

/* Adds a line to the end of the summary. */
void job_note(Job *job, const char *format, ...) PRINTF_LIKE(2, 3);

/* Fails if --output, --removed or --stats would replace one of these files, or one another. */
bool job_guard_inputs(const Job *job, const InputList *list, Failure *failure);

/* Fails if a file that is written inside the --output folder is also --removed or --stats, or
 * belongs to an index or a work folder. */
bool job_guard_mirrored(const Job *job, const char *path, Failure *failure);

/* Whether --output or the output callback is set. */
bool job_has_output(const Job *job);

/* The --output file, else the output callback, else a sink that discards. */
Sink *job_open_output(Job *job, Failure *failure);

#endif
