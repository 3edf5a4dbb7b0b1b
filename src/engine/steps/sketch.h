/* The sketch step: from listed inputs to a numbered corpus of sketches. */
#ifndef DEDUP_ENGINE_STEPS_SKETCH_H
#define DEDUP_ENGINE_STEPS_SKETCH_H

#include "engine/run.h"

/* Sketches the inputs and the references, and sets the job's statistics of both. */
bool step_sketch(const Config *config, Dataset *data, Counters *counters, Failure *failure);

/* Sketches `count` of the inputs from `first`, for a stage that clusters nothing. */
bool step_sketch_shard(const Config *config, Dataset *data, size_t first, size_t count,
                       Counters *counters, Failure *failure);

/* Fails if --keep or --group-by names a field that no document has. step_sketch does this itself.
 */
bool check_field_values(const Config *config, const Corpus *corpus, const Counters *counters,
                        Failure *failure);

/* Sets the job's statistics of the plan and of what was read, as the sketch steps do. */
void record_reading_stats(const Config *config, const Dataset *data, const Counters *counters);

/* Two parts of that, for a command that makes no sketches. */
void record_input_stats(const Config *config, const Dataset *data, const Counters *counters);
void record_resource_stats(const Config *config, const Dataset *data);

#endif
