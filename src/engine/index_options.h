/* Ties a run to an index: the index decides how documents are sketched. */
#ifndef DEDUP_ENGINE_INDEX_OPTIONS_H
#define DEDUP_ENGINE_INDEX_OPTIONS_H

#include "engine/config.h"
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

/* Records the run's plan, with its stored options and its ignored and common shingles, in the
 * manifest of a new index. A second call replaces the first. */
bool index_plan_record(const Config *config, Manifest *manifest, Failure *failure);

/* Gives the run the index's plan and ignored shingles, and its threshold unless the job has one.
 * Options that the user set otherwise are refused by name. */
bool index_plan_adopt(Config *config, const Index *index, Failure *failure);

/* Fails unless the index agrees with a plan that another index has settled. */
bool index_plan_confirm(const Config *config, const Index *index, Failure *failure);

/* Has the run warn, once it meets a page, if the index was built with another reader of HTML. */
void index_plan_note_html_reader(Config *config, const Index *index);

/* Warns if the index has --tokens words, and is used beside one with auto. */
void index_plan_warn_of_tokens(const Config *config, const Index *index);

/* Fails if the thresholds differ. A threshold changes no sketch, so only an add refuses another
 * one. */
bool index_plan_confirm_threshold(const Config *config, const Index *index, Failure *failure);

/* Warns if the bands were chosen for a higher threshold than the run's. */
void index_plan_warn_of_misses(const Config *config, const Index *index);

/* Fails if one of the job's outputs would replace a file of the index. */
bool index_guard_outputs(const Job *job, const Index *index, Failure *failure);

/* Sets the statistics of the index's size. */
void index_record_stats(Job *job, const Index *index);

#endif
