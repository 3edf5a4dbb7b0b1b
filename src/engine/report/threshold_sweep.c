#include "engine/report/threshold_sweep.h"

#include "cluster/input_totals.h"
#include "engine/report/histogram.h"
#include "engine/steps/cluster.h"
#include "engine/steps/match.h"
#include "engine/steps/sketch.h"
#include "match/component_labels.h"
#include "match/template_join.h"

typedef struct {
    Reporter *reporter;
    Config config; /* the run's, with the threshold of the current level */
    Origins origins;
    Edges *edges; /* that span the components of the last level; NULL before the first */
} Sweep;

/* ---- Matching one level ---- */

bool report_match_level(const Run *run, const Config *config, Edges **edges, Failure *failure) {
    uint64_t *groups = NULL;
    if (*edges && !(groups = groups_of_edges(*edges, run->data.corpus.count, failure)))
        return false;
    SpanningEdges span = {.threshold = config->plan.threshold,
                          .edges = edges_for(&run->config, failure)};
    Matching matching = matching_for(config, &run->data, &run->counters);
    matching.union_find = &span.union_find;
    matching.groups = groups;
    matching.edges = span.edges;
    bool ok =
        span.edges &&
        union_find_init(&span.union_find, run->data.corpus.count, run->data.threads, failure) &&
        (!*edges || edges_visit(*edges, spanning_edges_offer, &span, failure));
    edges_free(*edges);
    *edges = span.edges;
    ok = ok && (!groups || template_join(&matching, groups, failure)) &&
         match_run(&matching, failure);
    union_find_free(&span.union_find);
    free(groups);
    return ok;
}

/* ---- The statistics of one level ---- */

typedef struct {
    uint64_t kept, size, farthest;
    Score least;
} Cluster;

/* By the number of a kept document. */
typedef struct {
    uint64_t removed, farthest;
} ClusterTally;

typedef struct {
    Cluster items[MAX_CLUSTERS];
    size_t count;
} Ranking;

static bool is_less(Score a, Score b) {
    return (uint64_t)a.shared * b.total < (uint64_t)b.shared * a.total;
}

static bool is_larger(const Cluster *a, const Cluster *b) {
    return a->size > b->size;
}

static bool is_looser(const Cluster *a, const Cluster *b) {
    return is_less(a->least, b->least);
}

/* Ties go to the cluster that was offered first. */
static void rank(Ranking *ranking, const Cluster *cluster,
                 bool (*beats)(const Cluster *, const Cluster *)) {
    size_t at = ranking->count;
    for (; at > 0 && beats(cluster, &ranking->items[at - 1]); at--)
        if (at < MAX_CLUSTERS)
            ranking->items[at] = ranking->items[at - 1];
    if (at < MAX_CLUSTERS)
        ranking->items[at] = *cluster;
    ranking->count += ranking->count < MAX_CLUSTERS;
}

static bool preview_document(const Corpus *corpus, uint64_t number, Preview *preview,
                             Failure *failure) {
    Document document;
    Buffer scratch = {0};
    Slice text;
    bool ok = corpus_document(corpus, number, &document, failure) &&
              document_text(&document, &scratch, &text, failure);
    if (ok)
        (void)preview_make(preview, text);
    buffer_free(&scratch);
    return ok;
}

static bool name_clusters(const Run *run, const Ranking *ranking, ClusterNotes *notes,
                          Failure *failure) {
    for (; notes->count < ranking->count; notes->count++) {
        const Cluster *cluster = &ranking->items[notes->count];
        ClusterNote *note = &notes->items[notes->count];
        note->size = cluster->size;
        note->least = cluster->least;
        if (!describe_name(&run->data.corpus, cluster->kept, &note->kept, failure) ||
            !describe_name(&run->data.corpus, cluster->farthest, &note->farthest, failure) ||
            !preview_document(&run->data.corpus, cluster->kept, &note->kept_text, failure) ||
            !preview_document(&run->data.corpus, cluster->farthest, &note->farthest_text, failure))
            return false;
    }
    return true;
}

static bool tally_removals(const Sweep *sweep, size_t index, const Clusters *clusters,
                           ClusterTally *tallies, Failure *failure) {
    const Corpus *corpus = &sweep->reporter->run.data.corpus;
    Report *report = &sweep->reporter->report;
    Level *level = &report->levels[index];
    for (uint64_t number = 0; number < corpus->count; number++) {
        if (clusters->kept[number] == number)
            continue;
        Document document;
        if (!corpus_document(corpus, number, &document, failure))
            return false;
        sweep->reporter->levels_removed_at[number] |= (uint32_t)1 << index;
        level->duplicates++;
        level->duplicate_bytes += document.record.bytes;
        report->inputs[sweep->origins.of_entry[document.record.entry]].duplicates[index]++;
        ClusterTally *tally = &tallies[clusters->kept[number]];
        if (!tally->removed++ ||
            is_less(clusters->scores[number], clusters->scores[tally->farthest]))
            tally->farthest = number;
    }
    return true;
}

static bool sum_up_level(const Sweep *sweep, size_t index, const Clusters *clusters,
                         Failure *failure) {
    const Run *run = &sweep->reporter->run;
    Level *level = &sweep->reporter->report.levels[index];
    Ranking largest = {0};
    Ranking loosest = {0};
    ClusterTally *tallies = memory_zeroed(run->data.corpus.count, sizeof *tallies, failure);
    bool ok = tallies && tally_removals(sweep, index, clusters, tallies, failure);
    for (uint64_t number = 0; ok && number < run->data.corpus.count; number++) {
        ClusterTally tally = tallies[number];
        if (!tally.removed)
            continue;
        Cluster cluster = {number, tally.removed + 1, tally.farthest,
                           clusters->scores[tally.farthest]};
        level->clusters++;
        rank(&largest, &cluster, is_larger);
        rank(&loosest, &cluster, is_looser);
    }
    free(tallies);
    return ok && name_clusters(run, &largest, &level->largest, failure) &&
           name_clusters(run, &loosest, &level->loosest, failure);
}

static bool sweep_level(Sweep *sweep, size_t index, Failure *failure) {
    const Run *run = &sweep->reporter->run;
    const Report *report = &sweep->reporter->report;
    sweep->config.plan.threshold = report->levels[index].threshold;
    double start = clock_seconds();
    if (!report_match_level(run, &sweep->config, &sweep->edges, failure))
        return false;
    job_time(run->config.job, "match", start);
    if (index == 0 && !report_histogram(sweep->reporter, sweep->edges, failure))
        return false;
    /* The sets were all read for this level's edges, so most scores are known, and the rest cached.
     */
    Clustering clustering = config_clustering(&sweep->config, &run->data.corpus, run->data.threads);
    Clusters clusters = {0};
    start = clock_seconds();
    bool ok = clusters_decide(&clustering, sweep->edges, &clusters, failure) &&
              sum_up_level(sweep, index, &clusters, failure);
    if (ok && index == report->chosen) {
        record_reading_stats(&sweep->config, &run->data, &run->counters);
        ok = review_clusters(&sweep->config, &run->data, &clusters, failure);
    }
    clusters_free(&clusters);
    job_time(run->config.job, "cluster", start);
    return ok;
}

static bool list_inputs(Sweep *sweep, Failure *failure) {
    Report *report = &sweep->reporter->report;
    const Dataset *data = &sweep->reporter->run.data;
    if (!origins_find(&data->corpus, &data->inputs, sweep->config.job->inputs.items,
                      &sweep->origins, failure))
        return false;
    report->inputs = memory_zeroed(sweep->origins.count, sizeof *report->inputs, failure);
    if (!report->inputs)
        return false;
    report->input_count = sweep->origins.count;
    for (size_t i = 0; i < report->input_count; i++) {
        const Origin *origin = &sweep->origins.items[i];
        report->inputs[i].name = origin->name;
        report->inputs[i].documents = origin->documents;
    }
    return true;
}

bool report_sweep(Reporter *reporter, Failure *failure) {
    Sweep sweep = {.reporter = reporter, .config = reporter->run.config};
    reporter->levels_removed_at =
        memory_zeroed(reporter->run.data.corpus.count, sizeof(uint32_t), failure);
    bool ok = reporter->levels_removed_at && list_inputs(&sweep, failure);
    for (size_t index = 0; ok && index < reporter->report.level_count; index++)
        ok = sweep_level(&sweep, index, failure);
    origins_free(&sweep.origins);
    edges_free(sweep.edges);
    return ok;
}
