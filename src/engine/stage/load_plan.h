/* One step's view of a staged run, read from its plan in the order that plan.c writes. */
#ifndef DEDUP_ENGINE_STAGE_LOAD_PLAN_H
#define DEDUP_ENGINE_STAGE_LOAD_PLAN_H

#include "engine/run.h"
#include "engine/stage/plan.h"
#include "store/sketch_file.h"

/* While a Stage is open the job has the plan's options and inputs, with its own choice
 * of threads, memory and outputs, so the rest of the engine runs as in a single process. */
typedef struct {
    const char *work;
    Run run;
    size_t first, count; /* the entries of the shard that is being sketched */
    uint64_t shards, parts;
    uint64_t recipe;        /* a hash of all that sketches depend on, besides their inputs */
    const uint64_t *firsts; /* each shard's first entry, and the end of the last */
    const Stamp *stamps;    /* by entry */
    char unicode_version[16];
    WorkFile file;
    SketchFiles *sketches;
    Job *job;
    Settings own_settings;
    Arguments own_inputs;
} Stage;

/* Call stage_close whatever it returns. */
bool stage_open(Stage *stage, Job *job, const char *work, Failure *failure);
void stage_close(Stage *stage);

/* Fails, by name, if an input of the shard is not as it was when the plan was made. */
bool stage_check_inputs(const Stage *stage, uint64_t shard, Failure *failure);

/* Returns false for a source with no file behind it, which cannot be known to be unchanged. */
bool stage_is_stamped(const Stage *stage, uint64_t shard);

/* Returns what a sketch of the shard must have been made from. */
uint64_t stage_shard_identity(const Stage *stage, uint64_t shard);

#endif
