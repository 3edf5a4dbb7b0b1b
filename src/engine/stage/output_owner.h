/* Keeps the write step of one shard from replacing a file that another shard wrote. Each such file
 * has a symbolic link in the work folder, which is named for it and leads to its shard's sketch. */
#ifndef DEDUP_ENGINE_STAGE_OUTPUT_OWNER_H
#define DEDUP_ENGINE_STAGE_OUTPUT_OWNER_H

#include "engine/stage/load_plan.h"

/* Fails if --output or --removed is a file that another shard of this plan wrote. */
bool output_owner_check(const Stage *stage, uint64_t shard, Failure *failure);

/* Records the shard as the writer of those files, if the work folder can take links. */
bool output_owner_record(const Stage *stage, uint64_t shard, Failure *failure);

#endif
