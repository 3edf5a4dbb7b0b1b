/* Ties a run to an index: the index decides how documents are sketched. */
#ifndef DEDUP_ENGINE_INDEX_PLAN_H
#define DEDUP_ENGINE_INDEX_PLAN_H

#include "engine/run.h"
#include "store/index/index.h"

/* An option that sketches depend on, with its value in a plan. */
typedef struct {
    const char *name;
    uint64_t number;
    bool is_word;
    char text[24];
} PlanOption;

enum { PLAN_OPTION_COUNT = 7 };

void index_plan_options(const IndexPlan *plan, PlanOption options[PLAN_OPTION_COUNT]);

/* For a new index: records the run's plan and its ignored shingles. */
bool index_plan_record(Run *run, Manifest *manifest, Failure *failure);

/* Gives the run the index's plan and ignored shingles, and its threshold unless the job has one.
 * Options that the user set otherwise are refused by name. */
bool index_plan_adopt(Run *run, const Index *index, Failure *failure);

/* For a run whose plan is settled already, by another index. */
bool index_plan_confirm(Run *run, const Index *index, Failure *failure);

/* A threshold changes no sketch, so only an add refuses another one. */
bool index_plan_confirm_threshold(const Run *run, const Index *index, Failure *failure);

/* Warns if the bands were chosen for a higher threshold than the run's. */
void index_plan_warn_of_misses(const Run *run, const Index *index);

/* Fails if one of the job's outputs would replace a file of the index. */
bool index_guard_outputs(const Job *job, const Index *index, Failure *failure);

/* Sets the figures of the index's size. */
void index_record_stats(Job *job, const Index *index);

#endif
