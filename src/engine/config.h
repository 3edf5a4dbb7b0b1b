/* What is constant throughout a run: the plan and resources that the job's options give. */
#ifndef DEDUP_ENGINE_CONFIG_H
#define DEDUP_ENGINE_CONFIG_H

#include "cluster/clusters.h"
#include "engine/job/notify.h"
#include "engine/memory_budget.h"
#include "ingest/sketch_plan.h"

typedef struct {
    Job *job; /* takes warnings, progress and statistics */
    Plan plan;
    Settings *adopted; /* owned: the stored options of the index that settled the plan, or NULL */
    bool awaits_count; /* the plan lacks its common shingles until step_count has run */
    InputOptions input;
    Kernel kernel;
    Threads threads;
    Budget budget;
} Config;

/* Makes the plan that the options alone give, choosing the bands and rows that they leave open. */
bool plan_choose(Plan *plan, const Job *job, Ratio threshold, Failure *failure);

/* Makes that plan for `threshold`, and shares out the machine. */
bool config_init(Config *config, Job *job, Ratio threshold, Failure *failure);

/* Returns the settings that hold the run's stored options: an index's, or else the job's. */
static inline const Settings *config_stored_options(const Config *config) {
    return config->adopted ? config->adopted : &config->job->settings;
}

/* Copies those options to the plan and the input options, which borrow their strings. */
bool config_apply_stored_options(Config *config, Failure *failure);

void config_free(Config *config);

/* Under --memory, gives the system what earlier steps freed, which lies in pieces that the next one
 * may be unable to use. */
void config_return_memory(const Config *config);

/* Leaves the compressors the memory that the rest of the write step does not hold. */
void config_limit_output(const Config *config, uint64_t held);

static inline bool config_is_containment(const Config *config) {
    return config->job->settings.measure == MEASURE_CONTAINMENT;
}

static inline MatchRule config_rule(const Config *config) {
    MatchRule rule = match_rule(config->plan.verify, config->plan.threshold, config->kernel);
    rule.only_against = config->job->settings.only_against;
    return rule;
}

static inline Clustering config_clustering(const Config *config, const Corpus *corpus,
                                           Threads threads) {
    return (Clustering){corpus,
                        config_rule(config),
                        config->plan.keep,
                        config->job->settings.linkage == LINKAGE_DIRECT,
                        threads,
                        budget_work(&config->budget, corpus->count)};
}

#endif
