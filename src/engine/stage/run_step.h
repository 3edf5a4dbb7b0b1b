/* The steps that have files of their own. */
#ifndef DEDUP_ENGINE_STAGE_RUN_STEP_H
#define DEDUP_ENGINE_STAGE_RUN_STEP_H

#include "engine/stage/work_folder.h"

/* `number` is the step's shard or part, if it has one. */
typedef bool Step(Stage *stage, uint64_t number, Failure *failure);

Step stage_cluster, stage_write;

#endif
