#include "engine/stage/cluster.h"

#include "engine/stage/work_folder.h"
#include "engine/steps/cluster.h"
#include "engine/steps/match.h"
#include "engine/steps/sketch.h"
#include "engine/steps/write.h"
#include "match/component_labels.h"

typedef struct {
    Stage *stage;
    uint64_t *digests; /* of each shard's sketch */
    uint64_t sketches; /* of them all */
    Clusters outcome;
} StageClusters;

/* Each part spans its own components, so together they have edges to spare. */
static bool decide(StageClusters *clustering, Failure *failure) {
    Stage *stage = clustering->stage;
    Run *run = &stage->run;
    uint64_t documents = run->data.corpus.count;
    SpanningEdges span = {.threshold = {0, 1}, .edges = edges_for(&run->config, failure)};
    bool ok = span.edges &&
              union_find_init(&span.union_find, documents, stage->run.data.threads, failure);
    for (uint64_t part = 0; ok && part < stage->parts; part++) {
        WorkFile file;
        ok = product_open(stage, edges_of(stage, part, clustering->sketches), &file, failure) &&
             product_visit(&file, 0, UINT64_MAX, documents, spanning_edges_offer, &span, failure);
        work_close(&file);
    }
    union_find_free(&span.union_find);
    ok = ok && decide_clusters(&run->config, &run->data, span.edges, &clustering->outcome, failure);
    edges_free(span.edges);
    return ok;
}

static bool put_outcome(void *context, PagedWriter *writer, TableWriter *table, Failure *failure) {
    const StageClusters *clustering = context;
    const Corpus *corpus = &clustering->stage->run.data.corpus;
    const Clusters *outcome = &clustering->outcome;
    ShardOutcome last = {0};
    for (size_t shard = 0, block = 0; shard < clustering->stage->shards; shard++) {
        last = (ShardOutcome){clustering->digests[shard], last.end, last.end, last.end_removal,
                              last.end_removal};
        for (; block < corpus->block_count && corpus->blocks[block].order.run == shard; block++)
            last.end += corpus->blocks[block].count;
        for (uint64_t number = last.first; number < last.end; number++) {
            Edge removal = {outcome->kept[number], number, outcome->scores[number]};
            if (removal.a != number && !write_edge(writer, &removal, failure))
                return false;
            last.end_removal += removal.a != number;
        }
        put_words(table, &last, SHARD_WORDS);
    }
    return true;
}

static bool restore_removal(void *context, const Edge *removal, Failure *failure) {
    (void)failure;
    Clusters *outcome = context;
    outcome->kept[removal->b] = removal->a;
    outcome->scores[removal->b] = removal->score;
    return true;
}

/* A source with no file behind it may have been sketched again, which only the digests show. */
static bool restore(StageClusters *clustering, bool *is_done, Failure *failure) {
    const Stage *stage = clustering->stage;
    const uint64_t documents = stage->run.data.corpus.count;
    if (!product_find(stage, outcome_of(stage), is_done, failure))
        return false;
    if (!*is_done)
        return true;
    WorkFile file;
    const ShardOutcome *shards = open_outcome(stage, &file, failure);
    for (uint64_t shard = 0; shards && shard < stage->shards; shard++)
        *is_done &= shards[shard].digest == clustering->digests[shard];
    job_count(stage->job, "reused", *is_done);
    Clusters *outcome = &clustering->outcome;
    bool ok = shards &&
              (!*is_done ||
               (clusters_init(outcome, documents, stage->run.data.threads, failure) &&
                product_visit(&file, 0, UINT64_MAX, documents, restore_removal, outcome, failure)));
    for (uint64_t number = 0; ok && *is_done && number < documents; number++)
        if (outcome->kept[outcome->kept[number]] != outcome->kept[number])
            ok = paged_damaged(&file.paged, "a kept document is removed", failure);
    work_close(&file);
    return ok;
}

static bool reach_outcome(StageClusters *clustering, Failure *failure) {
    Stage *stage = clustering->stage;
    Run *run = &stage->run;
    for (uint64_t shard = 0; shard < stage->shards; shard++)
        if (!stage_check_inputs(stage, shard, failure))
            return false;
    bool is_done = false;
    if (!stage_load_sketches(stage, clustering->digests, &clustering->sketches, failure) ||
        !check_field_values(&run->config, &run->data.corpus, &run->counters, failure) ||
        !corpus_fetch(&run->data.corpus, false, failure))
        return false;
    record_reading_stats(&run->config, &run->data, &run->counters);
    double start = clock_seconds();
    bool ok = restore(clustering, &is_done, failure) && (is_done || decide(clustering, failure)) &&
              review_clusters(&run->config, &run->data, &clustering->outcome, failure);
    job_time(stage->job, "cluster", start);
    return ok &&
           (is_done || product_save(stage, outcome_of(stage), put_outcome, clustering, failure));
}

bool stage_cluster(Stage *stage, uint64_t unused, Failure *failure) {
    (void)unused;
    StageClusters clustering = {.stage = stage};
    const Config *config = &stage->run.config;
    const Corpus *corpus = &stage->run.data.corpus;
    Results clusters = {0}, log = {0};
    bool ok = results_open(&clusters, stage->job, RESULTS_CLUSTERS, failure) &&
              results_open(&log, stage->job, RESULTS_REMOVALS, failure);
    log.on_match = NULL; /* the match callback is shown the clusters */
    ok = ok && (clustering.digests = memory_new(stage->shards, sizeof(uint64_t), failure)) &&
         reach_outcome(&clustering, failure) &&
         list_clusters(config, corpus, &clustering.outcome, &clusters, failure) &&
         list_removals(config, corpus, &clustering.outcome, &log, failure) &&
         results_finish(&clusters, failure) && results_finish(&log, failure) &&
         results_publish(&clusters, failure) && results_publish(&log, failure);
    results_free(&clusters);
    results_free(&log);
    clusters_free(&clustering.outcome);
    free(clustering.digests);
    return ok;
}
