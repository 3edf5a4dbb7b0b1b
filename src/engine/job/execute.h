/* What surrounds every command: checks before it, its own thread, and the statistics after it. */
#ifndef DEDUP_ENGINE_JOB_EXECUTE_H
#define DEDUP_ENGINE_JOB_EXECUTE_H

#include "engine/job/job.h"

typedef bool Command(Job *job, void *argument, Failure *failure);

/* The body of every public command. `name` is as the user types it: "find", "index add". It
 * refuses options and formats that do not apply, clears the last statistics, runs `command` on an
 * isolated thread, adds "seconds", builds the summary and writes --stats. */
dedup_status job_run(Job *job, const char *name, Command *command, void *argument);

#endif
