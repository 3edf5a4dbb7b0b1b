#include "engine/steps/match.h"

#include "engine/steps/contain.h"
#include "partition/gather.h"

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
    return edges_new(budget_edges(&config->budget), config->input.temp_dir, config->threads,
                     failure);
}

bool solve_in_partitions(const Config *config, Dataset *data, uint64_t *groups, Solving *solving,
                         Failure *failure) {
    const Corpus *corpus = &data->corpus;
    config->job->phase.stage = "verifying";
    solving->clustering = config_clustering(config, corpus, data->threads);
    solving->temp_dir = config->input.temp_dir;
    Gathering gathering = {
        corpus,          {&config->plan, &config->input, &data->inputs, &data->references},
        data->threads,   budget_work(&config->budget, corpus->count),
        solve_partition, solve_pair,
        solving,         job_advance,
        config->job,     0};
    Matching of_pairs = {.corpus = corpus,
                         .rule = config_rule(config),
                         .threads = data->threads,
                         .edges = solving->edges};
    bool ok = (solving->collectors = collectors_new(&of_pairs, failure)) &&
              (solving->edges ||
               clusters_init(solving->clusters, corpus->count, data->threads, failure)) &&
              gather_groups(&gathering, groups, failure);
    ok = collectors_finish(solving->collectors, &of_pairs, ok, failure);
    solving->exact_checks += of_pairs.exact_checks;
    data->temp_bytes += gathering.temp_bytes;
    return ok;
}

static bool match_in_partitions(const Config *config, Dataset *data, MatchScope scope,
                                Matching *matching, Failure *failure) {
    Solving solving = {.edges = scope.clusters ? NULL : matching->edges,
                       .every_pair = scope.every_pair,
                       .clusters = scope.clusters};
    solving.is_crowded = matching->is_crowded =
        memory_zeroed(data->corpus.count, sizeof(atomic_bool), failure);
    uint64_t *groups = matching->is_crowded ? match_screen(matching, failure) : NULL;
    bool ok = groups && solve_in_partitions(config, data, groups, &solving, failure);
    matching->candidates += solving.candidates;
    matching->exact_checks += solving.exact_checks;
    free(groups);
    free((void *)matching->is_crowded);
    return ok;
}

static Edges *match_contained(const Config *config, const Dataset *data, const Counters *counters,
                              MatchScope scope, Failure *failure) {
    Edges *edges = edges_for(config, failure);
    if (edges && step_contain(config, data, counters, scope.every_pair ? edges : NULL,
                              scope.clusters, failure))
        return edges;
    edges_free(edges);
    return NULL;
}

Edges *step_match(const Config *config, Dataset *data, const Counters *counters, MatchScope scope,
                  Failure *failure) {
    if (config_is_containment(config))
        return match_contained(config, data, counters, scope, failure);
    double start = clock_seconds();
    Matching matching = matching_for(config, data, counters);
    matching.part = scope.part;
    matching.parts = scope.parts;
    bool is_whole = data->corpus.has_resident_sets || matching.is_exhaustive;
    bool ok = (matching.edges = edges_for(config, failure)) &&
              (is_whole ? (scope.every_pair ? match_run : match_span)(&matching, failure)
                        : match_in_partitions(config, data, scope, &matching, failure));
    if (!ok) {
        edges_free(matching.edges);
        return NULL;
    }
    job_time(config->job, "match", start);
    job_count(config->job, "candidates", matching.candidates);
    job_count(config->job, "exact_checks", matching.exact_checks);
    job_count(config->job, "temp_bytes",
              corpus_temp_bytes(&data->corpus) + data->temp_bytes +
                  edges_temp_bytes(matching.edges));
    return matching.edges;
}
