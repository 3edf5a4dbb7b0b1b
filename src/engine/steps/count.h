/* The count step of --ignore-common: a reading of its own, which finds the shingles that too many
 * documents have. It completes the plan. A command calls it once its outputs are open, so that a
 * bad path fails before any reading. */
#ifndef DEDUP_ENGINE_STEPS_COUNT_H
#define DEDUP_ENGINE_STEPS_COUNT_H

#include "engine/run.h"

/* Sets the plan's common shingles from the inputs and references, unless it needs none or an index
 * gave them. Pipes and sources are saved as they are read, for the sketch step to read again. */
bool step_count(Run *run, Failure *failure);

/* The same for a run that does not sketch its inputs, and so saves nothing. */
bool step_count_only(Run *run, Failure *failure);

#endif
