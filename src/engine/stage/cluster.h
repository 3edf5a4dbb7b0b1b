/* The cluster step of a staged run: from every part's edges to the outcome file, and find's
 * results. */
#ifndef DEDUP_ENGINE_STAGE_CLUSTER_H
#define DEDUP_ENGINE_STAGE_CLUSTER_H

#include "engine/stage/load_plan.h"

bool stage_cluster(Stage *stage, uint64_t unused, Failure *failure);

#endif
