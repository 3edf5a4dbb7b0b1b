#include "engine/steps/match.h"

Matching matching_for(const Config *config, const Dataset *data, const Counters *counters) {
    const Corpus *corpus = &data->corpus;
    config->job->phase =
        (dedup_progress){"matching", corpus->count - corpus->references, counters->inputs.bytes, 0};
    return (Matching){.corpus = corpus,
                      .rule = config_rule(config),
                      .is_exhaustive = config->plan.banding.bands == 0,
                      .threads = data->threads,
                      .memory = budget_work(&config->budget, corpus->count),
                      .progress = job_advance,
                      .progress_context = config->job};
}

Edges *edges_for(const Config *config, Failure *failure) {
    return edges_new(budget_edges(&config->budget), config->input.temp_dir, failure);
}

Edges *step_match(const Config *config, const Dataset *data, const Counters *counters,
                  MatchScope scope, Failure *failure) {
    double start = clock_seconds();
    UnionFind union_find = {0};
    Matching matching = matching_for(config, data, counters);
    matching.part = scope.part;
    matching.parts = scope.parts;
    matching.union_find = scope.every_pair ? NULL : &union_find;
    bool ok = (matching.edges = edges_for(config, failure)) &&
              (scope.every_pair || union_find_init(&union_find, data->corpus.count, failure)) &&
              match_run(&matching, failure);
    union_find_free(&union_find);
    if (!ok) {
        edges_free(matching.edges);
        return NULL;
    }
    job_time(config->job, "match", start);
    job_count(config->job, "candidates", matching.candidates);
    job_count(config->job, "exact_checks", matching.exact_checks);
    job_count(config->job, "temp_bytes",
              corpus_temp_bytes(&data->corpus) + edges_temp_bytes(matching.edges));
    return matching.edges;
}
