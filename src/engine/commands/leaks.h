/* filter --leaks, which shares its steps with the leaks command. */
#ifndef DEDUP_ENGINE_COMMANDS_LEAKS_H
#define DEDUP_ENGINE_COMMANDS_LEAKS_H

#include "engine/job/job.h"

bool leaks_filter(Job *job, Failure *failure);

#endif
