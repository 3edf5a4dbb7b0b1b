/* filter --stream: one pass in fixed memory, with a Bloom filter of the keys seen in each band. */
#ifndef DEDUP_ENGINE_COMMANDS_STREAM_H
#define DEDUP_ENGINE_COMMANDS_STREAM_H

#include "engine/job/job.h"

/* The body of the filter command under --stream. */
bool stream_filter(Job *job, Failure *failure);

#endif
