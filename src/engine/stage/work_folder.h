/* The files that the steps leave for one another, and whether each can be trusted. */
#ifndef DEDUP_ENGINE_STAGE_WORK_FOLDER_H
#define DEDUP_ENGINE_STAGE_WORK_FOLDER_H

#include "engine/stage/load_plan.h"
#include "store/edges.h"

/* A work file that a step expects: its kind, its shard or part if it has one, and the hash of what
 * it must have been made from. */
typedef struct {
    WorkKind kind;
    uint64_t number, identity;
} Product;

static inline Product sketch_of(const Stage *stage, uint64_t shard) {
    return (Product){WORK_SKETCH, shard, stage_shard_identity(stage, shard)};
}

/* `sketches` is the identity from stage_load_sketches. */
Product edges_of(const Stage *stage, uint64_t part, uint64_t sketches);
Product outcome_of(const Stage *stage);

/* Refuses a file that is missing, damaged or stale, and names the step that makes it. Call
 * work_close whatever it returns. */
bool product_open(const Stage *stage, Product product, WorkFile *file, Failure *failure);

/* Sets `is_done` if the file is there, whole and current, and records that as "reused". */
bool product_find(const Stage *stage, Product product, bool *is_done, Failure *failure);

/* Writes the body with `fill`, and puts the file in place. */
typedef bool ProductFiller(void *context, PagedWriter *writer, TableWriter *table,
                           Failure *failure);
bool product_save(const Stage *stage, Product product, ProductFiller *fill, void *context,
                  Failure *failure);

/* The body of an edges or outcome file is edges. Shows those from `first` up to `end`, which is
 * cut to their number, having checked that they name documents below `documents`. */
bool product_visit(const WorkFile *file, uint64_t first, uint64_t end, uint64_t documents,
                   EdgeVisitor *visit, void *context, Failure *failure);

/* An edge callback that appends to the PagedWriter given as its context. */
EdgeVisitor write_edge;

/* What the outcome's table says of each shard. */
typedef struct {
    uint64_t digest;        /* of its sketch */
    uint64_t first, end;    /* its documents */
    uint64_t first_removal; /* in the body */
    uint64_t end_removal;
} ShardOutcome;

enum { SHARD_WORDS = sizeof(ShardOutcome) / sizeof(uint64_t) };

/* Returns the outcome's table, or NULL. Call work_close in any case. */
const ShardOutcome *open_outcome(const Stage *stage, WorkFile *file, Failure *failure);

/* A filler whose context is a Stage: writes the corpus, counts and traces of its one shard. */
ProductFiller stage_put_sketch;

/* Reads the counts and traces that start a sketch's table into the run and its entries. */
void stage_take_traces(Stage *stage, uint64_t shard, WorkFile *file);

/* Makes the run's corpus of every shard's sketch. `digests`, which may be NULL, gets one for each
 * shard, and `identity` a hash of them all. */
bool stage_load_sketches(Stage *stage, uint64_t *digests, uint64_t *identity, Failure *failure);

#endif
