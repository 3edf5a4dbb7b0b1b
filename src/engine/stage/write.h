/* The write step of a staged run: the second pass of filter or annotate, over one shard. */
#ifndef DEDUP_ENGINE_STAGE_WRITE_H
#define DEDUP_ENGINE_STAGE_WRITE_H

#include "engine/stage/load_plan.h"

/* With `keeps_all` it writes as annotate does. */
bool stage_write(Stage *stage, uint64_t shard, bool keeps_all, Failure *failure);

#endif
