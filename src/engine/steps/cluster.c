#include "engine/steps/cluster.h"

#include "cluster/input_totals.h"
#include "engine/placeholders.h"
#include "engine/steps/contain.h"
#include "engine/steps/match.h"
#include "match/component_labels.h"

#include <stdio.h>

/* An input this small loses most of its documents by chance. */
enum { MIN_TO_WARN_OF = 20, MAX_WARNINGS = 3, ADVICE_BYTES = 200 };

/* How far the documents that an input loses are from their kept ones, as a set of bits. */
enum {
    LOSES_UNEQUAL = 1, /* some score is not known to be 1 */
    LOSES_DISTINCT = 2 /* some is so low that --ignore-common would not take it for a mass copy */
};

typedef struct {
    uint64_t clusters, duplicates, bytes, below_threshold, largest;
    uint64_t namesakes; /* removed for a reference with the same id */
    Score loosest;
} RemovalCounts;

typedef struct {
    const Config *config;
    const Dataset *data;
    const Clusters *clusters;
    _Atomic uint64_t *removed_for; /* by kept document */
    _Atomic uint64_t *lost;        /* by origin */
    atomic_uint *loss_kinds;       /* by origin: the LOSES_ bits */
    Origins origins;
    pthread_mutex_t lock; /* over the counts */
    RemovalCounts counts;
} RemovalTally;

/* An index does not say where its documents came from, so an input may be one of them. */
static bool count_namesake(const Corpus *corpus, uint64_t kept, uint64_t number,
                           RemovalCounts *counts, Failure *failure) {
    Buffer scratch[2] = {0};
    Label a, b;
    bool ok = corpus_label(corpus, kept, &scratch[0], &a, failure) &&
              corpus_label(corpus, number, &scratch[1], &b, failure);
    counts->namesakes += ok && slice_compare(a.file, b.file) == 0 && slice_compare(a.id, b.id) == 0;
    buffer_free(&scratch[0]);
    buffer_free(&scratch[1]);
    return ok;
}

static void add_counts(RemovalCounts *total, const RemovalCounts *more) {
    if (more->below_threshold &&
        (!total->below_threshold || score_value(more->loosest) < score_value(total->loosest)))
        total->loosest = more->loosest;
    total->clusters += more->clusters;
    total->duplicates += more->duplicates;
    total->bytes += more->bytes;
    total->below_threshold += more->below_threshold;
    total->namesakes += more->namesakes;
    total->largest = greatest(total->largest, more->largest);
}

static unsigned loss_kinds_of(Score score) {
    if (score.total == 0)
        return LOSES_UNEQUAL;
    bool is_distinct = !score_reaches(score, (Ratio){100 - WHOLE_UP_TO_PERCENT, 100});
    return (score.shared < score.total ? LOSES_UNEQUAL : 0U) | (is_distinct ? LOSES_DISTINCT : 0U);
}

static bool count_removals(void *context, size_t first, size_t end, Failure *failure) {
    RemovalTally *tally = context;
    const Corpus *corpus = &tally->data->corpus;
    RemovalCounts counts = {0};
    for (uint64_t number = first; number < end; number++) {
        uint64_t kept = tally->clusters->kept[number];
        if (kept == number)
            continue;
        Document document;
        if (!corpus_document(corpus, number, &document, failure) ||
            (kept < corpus->references && tally->data->inputs.entries[document.record.entry].path &&
             !count_namesake(corpus, kept, number, &counts, failure)))
            return false;
        uint64_t size = ++tally->removed_for[kept] + 1;
        Score score = tally->clusters->scores[number];
        size_t origin = tally->origins.of_entry[document.record.entry];
        tally->lost[origin]++;
        if (loss_kinds_of(score) & ~tally->loss_kinds[origin])
            tally->loss_kinds[origin] |= loss_kinds_of(score);
        bool is_loose = !score_reaches(score, tally->config->plan.threshold);
        add_counts(&counts, &(RemovalCounts){size == 2, 1, document.record.bytes,
                                             is_loose && !config_is_containment(tally->config),
                                             size, 0, score});
    }
    pthread_mutex_lock(&tally->lock);
    add_counts(&tally->counts, &counts);
    pthread_mutex_unlock(&tally->lock);
    return true;
}

/* Returns the kept document of the largest cluster; of several, the one that ends first. It counts
 * their members a second time. */
static uint64_t find_largest(const RemovalTally *tally) {
    const uint64_t removed = tally->counts.largest - 1;
    for (uint64_t number = 0;; number++) {
        uint64_t kept = tally->clusters->kept[number];
        if (kept != number && tally->removed_for[kept] >= removed &&
            ++tally->removed_for[kept] == 2 * removed)
            return kept;
    }
}

/* Returns the option that discounts a template which so many documents share. The usual number is
 * named only where it would act. */
static const char *template_option(const Config *config, uint64_t documents) {
    if (config->job->settings.ignore_common)
        return "--ignore-text or a lower --ignore-common";
    return documents > USUAL_IGNORE_COMMON
               ? "--ignore-common 50"
               : "--ignore-common N, with N below the documents that share it,";
}

_Static_assert(USUAL_IGNORE_COMMON == 50, "template_option spells it out");

static bool warn_of_chains(const RemovalTally *tally, Failure *failure) {
    if (tally->counts.below_threshold == 0)
        return true;
    Buffer scratch = {0};
    Label kept;
    bool ok = corpus_label(&tally->data->corpus, find_largest(tally), &scratch, &kept, failure);
    Score loosest = tally->counts.loosest;
    unsigned hundredths = (unsigned)((uint64_t)loosest.shared * 100 / loosest.total);
    char advice[ADVICE_BYTES] = "";
    if (!tally->config->adopted)
        (void)snprintf(advice, sizeof advice, ", and if a template is the cause, %s discounts it",
                       template_option(tally->config, tally->counts.largest));
    if (ok)
        job_warn(tally->config->job,
                 "chains put %" PRIu64 " of the %" PRIu64
                 " duplicates under the threshold against their kept "
                 "document (as low as 0.%02u), and the largest cluster has %" PRIu64
                 " documents (%.*s); "
                 "--linkage direct keeps these%s",
                 tally->counts.below_threshold, tally->counts.duplicates, hundredths,
                 tally->counts.largest, (int)least(kept.id.size, 200), kept.id.data, advice);
    buffer_free(&scratch);
    return ok;
}

/* Neither a threshold nor an ignored template can part equal sets, and an index fixes every option
 * but the threshold. */
static const char *advice_on_losses(const Config *config, unsigned kinds, uint64_t lost,
                                    char scratch[ADVICE_BYTES]) {
    const Plan *plan = &config->plan;
    if (plan->verify == VERIFY_NONE)
        return "these pairs are unchecked, and --verify exact keeps those that are not duplicates";
    if (kinds & LOSES_UNEQUAL) {
        bool can_rise = ratio_is_below(plan->threshold, (Ratio){1, 1});
        if (config->adopted)
            return can_rise ? "if a template is the cause, a higher --threshold helps"
                            : "dedup explain shows why";
        (void)snprintf(scratch, ADVICE_BYTES, "if a template is the cause, %s discounts it%s",
                       kinds & LOSES_DISTINCT ? template_option(config, lost + 1) : "--ignore-text",
                       can_rise ? ", or a higher --threshold helps" : "");
        return scratch;
    }
    if (plan->verify == VERIFY_ESTIMATE && !config->adopted)
        return "these scores are estimates, and --verify exact keeps those that are not duplicates";
    return config->adopted ? "each scores 1 against its kept document"
                           : "each scores 1 against its kept document; if another field tells them "
                             "apart, name it with --group-by";
}

static void warn_of_losses(const RemovalTally *tally) {
    const Config *config = tally->config;
    char advice[ADVICE_BYTES];
    size_t count = 0;
    for (size_t i = 0; i < tally->origins.count; i++) {
        const Origin *origin = &tally->origins.items[i];
        if (origin->documents >= MIN_TO_WARN_OF && tally->lost[i] * 2 > origin->documents &&
            ++count <= MAX_WARNINGS)
            job_warn(config->job, "%s loses %" PRIu64 " of its %" PRIu64 " documents; %s",
                     origin->name, (uint64_t)tally->lost[i], origin->documents,
                     advice_on_losses(config, tally->loss_kinds[i], tally->lost[i], advice));
    }
    bool can_report = !config->plan.is_exact && !config_is_containment(config) &&
                      config->job->references.count == 0;
    if (count > MAX_WARNINGS)
        job_warn(config->job, "%zu inputs in all lose most of their documents%s", count,
                 can_report ? "; dedup report lists them" : "");
}

static bool warn_of_placeholders(const RemovalTally *tally, Failure *failure) {
    if (tally->counts.largest <= MIN_PLACEHOLDER_REMOVALS)
        return true;
    const Corpus *corpus = &tally->data->corpus;
    Placeholders placeholders = {0};
    Buffer scratch = {0};
    bool ok = true;
    for (uint64_t number = 0; ok && number < corpus->count; number++) {
        Label kept;
        if (tally->removed_for[number] >= MIN_PLACEHOLDER_REMOVALS &&
            (ok = corpus_label(corpus, number, &scratch, &kept, failure)) && kept.preview.size &&
            may_be_placeholder(kept.preview))
            placeholders_add(&placeholders, kept.preview, tally->removed_for[number]);
    }
    buffer_free(&scratch);
    return ok && placeholders_warn(&placeholders, tally->config, failure);
}

bool review_clusters(const Config *config, const Dataset *data, const Clusters *clusters,
                     Failure *failure) {
    RemovalTally tally = {config, data, clusters, .lock = PTHREAD_MUTEX_INITIALIZER};
    bool ok = origins_find(&data->corpus, &data->inputs, config->job->inputs.items, &tally.origins,
                           failure);
    tally.lost = ok ? memory_zeroed(tally.origins.count, sizeof *tally.lost, failure) : NULL;
    tally.removed_for =
        tally.lost ? memory_zeroed(data->corpus.count, sizeof *tally.removed_for, failure) : NULL;
    ok = tally.removed_for &&
         (tally.loss_kinds = memory_zeroed(tally.origins.count, sizeof(atomic_uint), failure)) &&
         threads_for_ranges(data->threads, data->corpus.count, count_removals, &tally, failure) &&
         warn_of_placeholders(&tally, failure) && warn_of_chains(&tally, failure) &&
         (!config_is_containment(config) ||
          warn_of_phrases(config, &data->corpus, clusters, failure));
    if (ok) {
        warn_of_losses(&tally);
        if (tally.counts.namesakes > 0)
            job_warn(config->job,
                     "%" PRIu64
                     " of the duplicates match a reference of the same id and file, which may "
                     "be the very same document; do not delete these unless another copy exists",
                     tally.counts.namesakes);
        job_count(config->job, "clusters", tally.counts.clusters);
        job_count(config->job, "duplicates", tally.counts.duplicates);
        job_count(config->job, "duplicate_bytes", tally.counts.bytes);
        job_count(config->job, "largest_cluster", tally.counts.largest);
        job_count(config->job, "below_threshold", tally.counts.below_threshold);
    }
    origins_free(&tally.origins);
    pthread_mutex_destroy(&tally.lock);
    free((void *)tally.lost);
    free((void *)tally.loss_kinds);
    free((void *)tally.removed_for);
    return ok;
}

bool decide_clusters(const Config *config, Dataset *data, Edges *edges, Clusters *clusters,
                     Failure *failure) {
    Clustering clustering = config_clustering(config, &data->corpus, data->threads);
    if (data->corpus.has_resident_sets) {
        bool ok = clusters_decide(&clustering, edges, clusters, failure);
        job_count_checks(config->job, clusters->candidates, clusters->exact_checks);
        return ok;
    }
    Solving solving = {.clusters = clusters, .has_components = true};
    uint64_t *components = groups_of_edges(edges, data->corpus.count, failure);
    bool ok = components && solve_in_partitions(config, data, components, &solving, failure);
    job_count_checks(config->job, solving.candidates, solving.exact_checks);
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
