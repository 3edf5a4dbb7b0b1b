/* Keeps outputs off the inputs and off each other. Files are told apart by device and inode, so
 * links and other spellings of a path do not fool it. */
#ifndef DEDUP_ENGINE_JOB_OUTPUT_GUARD_H
#define DEDUP_ENGINE_JOB_OUTPUT_GUARD_H

#include "engine/job/job.h"

/* Fails if --output, --removed or --stats would replace one another, or a file that an option
 * names. */
bool job_guard_outputs(const Job *job, Failure *failure);

/* Fails if one of those outputs would replace a file of the list. */
bool job_guard_inputs(const Job *job, const InputList *list, Failure *failure);

/* Fails if a file that is written inside the --output folder is also --removed or --stats, or
 * belongs to an index or a work folder. */
bool job_guard_mirrored(const Job *job, const char *path, Failure *failure);

#endif
