#include "engine/steps/cluster.h"

#include "cluster/input_totals.h"
#include "engine/steps/match.h"
#include "match/component_labels.h"

/* An input this small loses most of its documents by chance. */
enum { MIN_TO_WARN_OF = 20, MAX_WARNINGS = 3 };

typedef struct {
    const Config *config;
    const Dataset *data;
    uint64_t clusters, duplicates, bytes, below_threshold;
    uint64_t largest, largest_kept;
    Score loosest;
    uint64_t namesakes; /* removed for a reference with the same id */
    Buffer labels[2];
    uint64_t *removed_for; /* by kept document */
    uint64_t *lost;        /* by origin */
    Origins origins;
} RemovalTally;

/* An index does not say where its documents came from, so an input may be one of them. */
static bool count_namesake(uint64_t kept, uint64_t number, RemovalTally *tally, Failure *failure) {
    Label a, b;
    if (!corpus_label(&tally->data->corpus, kept, &tally->labels[0], &a, failure) ||
        !corpus_label(&tally->data->corpus, number, &tally->labels[1], &b, failure))
        return false;
    tally->namesakes += slice_compare(a.file, b.file) == 0 && slice_compare(a.id, b.id) == 0;
    return true;
}

static bool count_removal(const Clusters *clusters, uint64_t number, RemovalTally *tally,
                          Failure *failure) {
    Document document;
    if (!corpus_document(&tally->data->corpus, number, &document, failure))
        return false;
    uint64_t kept = clusters->kept[number];
    uint64_t size = ++tally->removed_for[kept] + 1;
    tally->clusters += size == 2;
    tally->duplicates++;
    tally->bytes += document.record.bytes;
    tally->lost[tally->origins.of_entry[document.record.entry]]++;
    if (size > tally->largest) {
        tally->largest = size;
        tally->largest_kept = kept;
    }
    Score score = clusters->scores[number];
    if (!score_reaches(score, tally->config->plan.threshold) &&
        (tally->below_threshold++ == 0 || score_value(score) < score_value(tally->loosest)))
        tally->loosest = score;
    return kept >= tally->data->corpus.references ||
           !tally->data->inputs.entries[document.record.entry].path ||
           count_namesake(kept, number, tally, failure);
}

static bool warn_of_chains(const RemovalTally *tally, Failure *failure) {
    if (tally->below_threshold == 0)
        return true;
    Buffer scratch = {0};
    Label kept;
    bool ok = corpus_label(&tally->data->corpus, tally->largest_kept, &scratch, &kept, failure);
    unsigned hundredths = (unsigned)(score_value(tally->loosest) * 100);
    if (ok)
        job_warn(tally->config->job,
                 "chains put %" PRIu64 " of the %" PRIu64
                 " duplicates under the threshold against their kept "
                 "document (as low as 0.%02u), and the largest cluster has %" PRIu64
                 " documents (%.*s); "
                 "--linkage direct keeps these, and --ignore-text discounts a shared template",
                 tally->below_threshold, tally->duplicates, hundredths, tally->largest,
                 (int)least(kept.id.size, 200), kept.id.data);
    buffer_free(&scratch);
    return ok;
}

static void warn_of_losses(const RemovalTally *tally) {
    size_t count = 0;
    for (size_t i = 0; i < tally->origins.count; i++) {
        const Origin *origin = &tally->origins.items[i];
        if (origin->documents >= MIN_TO_WARN_OF && tally->lost[i] * 2 > origin->documents &&
            ++count <= MAX_WARNINGS)
            job_warn(tally->config->job,
                     "%s loses %" PRIu64 " of its %" PRIu64
                     " documents; if a template is the cause, "
                     "--ignore-text or a higher --threshold helps",
                     origin->name, tally->lost[i], origin->documents);
    }
    if (count > MAX_WARNINGS)
        job_warn(tally->config->job,
                 "%zu inputs in all lose most of their documents; dedup report lists them", count);
}

bool review_clusters(const Config *config, const Dataset *data, const Clusters *clusters,
                     Failure *failure) {
    RemovalTally tally = {.config = config, .data = data};
    bool ok = origins_find(&data->corpus, &data->inputs, config->job->inputs.items, &tally.origins,
                           failure);
    tally.lost = ok ? memory_zeroed(tally.origins.count, sizeof *tally.lost, failure) : NULL;
    tally.removed_for =
        tally.lost ? memory_zeroed(data->corpus.count, sizeof *tally.removed_for, failure) : NULL;
    ok = tally.removed_for != NULL;
    for (uint64_t number = 0; ok && number < data->corpus.count; number++)
        ok = clusters->kept[number] == number || count_removal(clusters, number, &tally, failure);
    ok = ok && warn_of_chains(&tally, failure);
    if (ok) {
        warn_of_losses(&tally);
        if (tally.namesakes > 0)
            job_warn(config->job,
                     "%" PRIu64
                     " of the duplicates match a reference of the same id and file, which may "
                     "be the very same document; do not delete these unless another copy exists",
                     tally.namesakes);
        job_count(config->job, "clusters", tally.clusters);
        job_count(config->job, "duplicates", tally.duplicates);
        job_count(config->job, "duplicate_bytes", tally.bytes);
        job_count(config->job, "largest_cluster", tally.largest);
        job_count(config->job, "below_threshold", tally.below_threshold);
    }
    origins_free(&tally.origins);
    buffer_free(&tally.labels[0]);
    buffer_free(&tally.labels[1]);
    free(tally.lost);
    free(tally.removed_for);
    return ok;
}

bool decide_clusters(const Config *config, Dataset *data, Edges *edges, Clusters *clusters,
                     Failure *failure) {
    Clustering clustering = config_clustering(config, &data->corpus, data->threads);
    if (data->corpus.has_resident_sets)
        return clusters_decide(&clustering, edges, clusters, failure);
    uint64_t *components = groups_of_edges(edges, data->corpus.count, failure);
    bool ok = components && solve_in_partitions(
                                config, data, components,
                                &(Solving){.clusters = clusters, .has_components = true}, failure);
    free(components);
    return ok;
}

bool step_cluster(const Config *config, Dataset *data, Edges *edges, Clusters *clusters,
                  Failure *failure) {
    double start = clock_seconds();
    bool ok = (clusters->kept || decide_clusters(config, data, edges, clusters, failure)) &&
              review_clusters(config, data, clusters, failure);
    job_time(config->job, "cluster", start);
    return ok;
}
