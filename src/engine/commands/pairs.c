/* The pairs command: every edge, with its score. */
#include "engine/job/execute.h"
#include "engine/steps/count.h"
#include "engine/steps/match.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "engine/steps/write.h"
#include "match/component_labels.h"

typedef struct {
    Lister lister;
    UnionFind union_find;
    uint64_t pairs;
} Listing;

static bool list_pair(void *context, const Edge *edge, Failure *failure) {
    Listing *listing = context;
    listing->pairs++;
    if (!config_is_containment(listing->lister.config))
        union_find_join(&listing->union_find, edge->a, edge->b);
    return lister_add(&listing->lister, edge->a, edge->b, edge->score, failure);
}

/* Counts the components that the pairs form. A root is the earliest of its own, so it would be
 * kept. */
static bool count_clusters(const Run *run, const UnionFind *union_find, Failure *failure) {
    const Corpus *corpus = &run->data.corpus;
    uint64_t *groups = groups_of_union_find(union_find, corpus->count, ONE_THREAD, failure);
    if (!groups)
        return false;
    uint64_t clusters = 0;
    uint64_t duplicates = 0;
    for (uint64_t number = 0; number < corpus->count; number++) {
        clusters += groups[number] == number;
        duplicates += number >= corpus->references && groups[number] < number;
    }
    free(groups);
    job_count(run->config.job, "clusters", clusters);
    job_count(run->config.job, "duplicates", duplicates);
    return true;
}

/* Containment does not chain, so the counts are those of the clusters that find would give. */
static bool count_contained(const Run *run, const Clusters *clusters, Failure *failure) {
    const uint64_t count = run->data.corpus.count;
    bool *contains = memory_zeroed(count, sizeof *contains, failure);
    if (!contains)
        return false;
    uint64_t containers = 0;
    uint64_t duplicates = 0;
    for (uint64_t number = 0; number < count; number++) {
        uint64_t kept = clusters->kept[number];
        if (kept == number)
            continue;
        duplicates++;
        containers += !contains[kept];
        contains[kept] = true;
    }
    free(contains);
    job_count(run->config.job, "clusters", containers);
    job_count(run->config.job, "duplicates", duplicates);
    return true;
}

static bool pairs(Job *job, void *unused, Failure *failure) {
    (void)unused;
    Run run;
    Results results = {0};
    Edges *edges = NULL;
    Clusters clusters = {0};
    const bool is_containment = job->settings.measure == MEASURE_CONTAINMENT;
    MatchScope scope = {.every_pair = true, .clusters = is_containment ? &clusters : NULL};
    bool ok = step_open(&run, job, (RunNeeds){.only_matches = true}, failure) &&
              results_open(&results, job, RESULTS_PAIRS, failure) && step_count(&run, failure) &&
              step_sketch(&run.config, &run.data, &run.counters, failure) &&
              (edges = step_match(&run.config, &run.data, &run.counters, scope, failure));
    double start = clock_seconds();
    Listing listing = {.lister = {.config = &run.config,
                                  .corpus = &run.data.corpus,
                                  .results = &results,
                                  .a_is_contained = true}};
    ok = ok &&
         (is_containment ||
          union_find_init(&listing.union_find, run.data.corpus.count, ONE_THREAD, failure)) &&
         edges_visit(edges, list_pair, &listing, failure) &&
         lister_flush(&listing.lister, failure) &&
         (is_containment ? count_contained(&run, &clusters, failure)
                         : count_clusters(&run, &listing.union_find, failure)) &&
         results_publish(&results, failure);
    job_count(job, "pairs", listing.pairs);
    lister_free(&listing.lister);
    union_find_free(&listing.union_find);
    clusters_free(&clusters);
    edges_free(edges);
    results_free(&results);
    run_close(&run);
    job_time(job, "write", start);
    return ok;
}

dedup_status dedup_pairs(dedup_job *job) {
    return job_run(job, "pairs", pairs, NULL);
}
