/* The write step of a staged run: the second pass of filter, over one shard. */
#ifndef DEDUP_ENGINE_STAGE_WRITE_H
#define DEDUP_ENGINE_STAGE_WRITE_H

#include "engine/stage/load_plan.h"

bool stage_write(Stage *stage, uint64_t shard, Failure *failure);

#endif
