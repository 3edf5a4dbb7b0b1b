/* The count step of --ignore-common: a reading of its own, which finds the shingles that too many
 * documents have. It is the last part of fixing the plan. */
#ifndef DEDUP_ENGINE_STEPS_COUNT_H
#define DEDUP_ENGINE_STEPS_COUNT_H

#include "engine/run.h"

/* Sets the plan's common shingles from the inputs and references. With `keeps_copies`, pipes and
 * sources are saved as they are read, for the sketch step to read again. */
bool step_count(Config *config, Dataset *data, bool keeps_copies, Failure *failure);

#endif
