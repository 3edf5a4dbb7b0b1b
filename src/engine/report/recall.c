#include "engine/report/recall.h"

#include "match/search/brute_force.h"

/* In shingles looked up: a flat amount, and a multiple of the work of reading. */
#define SEARCH_WORK(read) (((uint64_t)1 << 29) + 6 * (read))

#define SAMPLE_SALT 0x73616D706C65U
#define NORMAL_QUANTILE 1.959964 /* for 95% */

enum { MIN_SAMPLE = 16 };

/* ---- The interval ---- */

/* Over the sampled documents, of each one's true pairs and missed pairs. */
typedef struct {
    double pairs, missed, pairs_squared, missed_squared, product;
} Sums;

static void sums_add(Sums *sums, double pairs, double found) {
    double missed = pairs - found;
    sums->pairs += pairs;
    sums->missed += missed;
    sums->pairs_squared += pairs * pairs;
    sums->missed_squared += missed * missed;
    sums->product += pairs * missed;
}

/* Returns Student's t quantile, by the first two terms of its expansion about the normal one. */
static double student_quantile(double freedom) {
    return NORMAL_QUANTILE * (1 + (NORMAL_QUANTILE * NORMAL_QUANTILE + 1) / (4 * freedom));
}

/* The pairs of one document are found or missed together more often than by chance, so the document
 * is the unit: this is the variance of a ratio under cluster sampling. Misses gather in a few odd
 * documents that a sample may lack, so two of typical weight are imagined as well, one with every
 * pair missed and one with none. Wilson's interval is then taken for the number of independent
 * pairs that would vary as much, with Student's quantile for the number of typical documents. */
static Recall recall_of(const Sums *sums, uint64_t sample, uint64_t population) {
    if (sums->pairs == 0)
        return (Recall){0, NAN, NAN, NAN};
    double value = 1 - sums->missed / sums->pairs;
    if (sample == population) /* every pair was met from both ends */
        return (Recall){(uint64_t)sums->pairs / 2, value, value, value};
    double weight = sums->pairs_squared / sums->pairs;
    double miss = (sums->missed + weight) / (sums->pairs + 2 * weight);
    double scatter = sums->missed_squared - 2 * miss * sums->product +
                     miss * miss * sums->pairs_squared +
                     weight * weight * (miss * miss + (1 - miss) * (1 - miss));
    double unsampled = 1 - (double)sample / (double)population;
    double variance = scatter / (sums->pairs * sums->pairs) * unsampled;
    double quantile = student_quantile(sums->pairs / weight);
    double pull = quantile * quantile * variance / (miss * (1 - miss));
    double centre = (value + pull / 2) / (1 + pull);
    double reach = sqrt(pull * value * (1 - value) + pull * pull / 4) / (1 + pull);
    return (Recall){(uint64_t)sums->pairs, value, fmax(fmin(centre - reach, value), 0),
                    value < 1 ? fmin(centre + reach, 1) : 1};
}

/* ---- The search ---- */

/* For one sampled document and one level. */
typedef struct {
    _Atomic uint64_t in_step, found_in_step; /* by the report's bands */
    _Atomic uint64_t found;                  /* in this step or above, by the level's bands */
} Counts;

typedef struct {
    const Run *run;
    Report *report;
    BruteForce search;
    MinHasher *hasher;
    size_t room;  /* of one signature */
    Buffer *sets; /* one for each thread */

    /* As much of the sample as memory allows at once. */
    Document *probes;
    size_t probe_count, probe_capacity;
    uint32_t *signatures; /* of each probe, and then one of scratch for each thread */
    Counts *counts;

    Sums all, levels[MAX_LEVELS], steps[MAX_LEVELS];
} Survey;

static bool take_neighbours(void *context, unsigned thread, const Document *document,
                            const Neighbour *neighbours, size_t count, Failure *failure) {
    const Survey *survey = context;
    const Report *report = survey->report;
    const Curve *own = &report->curve;
    uint32_t *signature = survey->signatures + (survey->probe_count + thread) * survey->room;
    if (!document_signature(survey->hasher, document, &survey->sets[thread], signature, failure))
        return false;
    for (const Neighbour *neighbour = neighbours; neighbour < neighbours + count; neighbour++) {
        const uint32_t *other = survey->signatures + neighbour->probe * survey->room;
        Counts *counts = survey->counts + neighbour->probe * report->level_count;
        size_t step = report_level_of(report, neighbour->score);
        counts[step].in_step++;
        if (!own->bands || signatures_share_band(signature, other, own->bands, own->rows))
            counts[step].found_in_step++;
        for (size_t i = 0; i <= step; i++)
            if (signatures_share_band(signature, other, report->levels[i].bands,
                                      report->levels[i].rows))
                counts[i].found++;
    }
    return true;
}

static bool sign_probe(void *context, size_t index, unsigned thread, Failure *failure) {
    const Survey *survey = context;
    return document_signature(survey->hasher, &survey->probes[index], &survey->sets[thread],
                              survey->signatures + index * survey->room, failure);
}

static void add_counts(Survey *survey, const Counts *counts) {
    double pairs = 0;
    double found = 0;
    for (size_t i = survey->report->level_count; i-- > 0;) {
        pairs += (double)counts[i].in_step;
        found += (double)counts[i].found_in_step;
        sums_add(&survey->steps[i], (double)counts[i].in_step, (double)counts[i].found_in_step);
        if (survey->report->levels[i].bands)
            sums_add(&survey->levels[i], pairs, (double)counts[i].found);
    }
    sums_add(&survey->all, pairs, found);
}

static bool search_probes(Survey *survey, Failure *failure) {
    size_t count = survey->probe_count;
    size_t levels = survey->report->level_count;
    survey->signatures = memory_new((count + survey->run->data.threads.count) * survey->room,
                                    sizeof *survey->signatures, failure);
    survey->counts =
        survey->signatures ? memory_zeroed(count * levels, sizeof *survey->counts, failure) : NULL;
    bool ok = survey->counts &&
              threads_for(survey->run->data.threads, count, sign_probe, survey, failure) &&
              brute_force_search(&survey->search, survey->probes, count, failure);
    for (size_t i = 0; ok && i < count; i++)
        add_counts(survey, survey->counts + i * levels);
    free(survey->signatures);
    free(survey->counts);
    survey->probe_count = 0;
    return ok;
}

/* Draws a uniform sample of the documents that are not blank, and searches it in parts. */
static bool search_sample(Survey *survey, uint64_t random, Failure *failure) {
    const Corpus *corpus = &survey->run->data.corpus;
    uint64_t allowance = budget_work(&survey->run->config.budget, corpus->count) / 2;
    uint64_t each = 2 * sizeof(Document) + survey->room * sizeof *survey->signatures +
                    survey->report->level_count * sizeof *survey->counts;
    uint64_t left = corpus->count - corpus->blank;
    for (uint64_t number = 0, wanted = survey->report->sample, held = 0; wanted; number++) {
        Document document;
        if (!corpus_document(corpus, number, &document, failure))
            return false;
        if (!document.record.size || hash_reduce(random_next(&random), left--) >= wanted)
            continue;
        if (!RESERVE(survey->probes, survey->probe_capacity, survey->probe_count + 1, failure))
            return false;
        survey->probes[survey->probe_count++] = document;
        held += each + bitmap_words(document.record.size) * sizeof(uint64_t);
        if (--wanted && held < allowance)
            continue;
        if (!search_probes(survey, failure))
            return false;
        held = 0;
    }
    return true;
}

static bool choose_sample_size(Survey *survey, uint64_t read_work, uint64_t seed,
                               Failure *failure) {
    const Corpus *corpus = &survey->run->data.corpus;
    uint64_t size = survey->run->config.job->settings.sample;
    if (!size) {
        uint64_t work = 0;
        if (!brute_force_estimate_work(&survey->search, seed, &work, failure))
            return false;
        size = greatest(SEARCH_WORK(read_work) / work, MIN_SAMPLE);
    }
    survey->report->sample = least(size, corpus->count - corpus->blank);
    return true;
}

static bool prepare(Survey *survey, Failure *failure) {
    const Run *run = survey->run;
    size_t hashes = plan_hashes(&run->config.plan);
    for (size_t i = 0; i < survey->report->level_count; i++)
        hashes = greatest(hashes, survey->report->levels[i].bands * survey->report->levels[i].rows);
    survey->room = minhash_room(hashes);
    survey->hasher = minhasher_new(run->config.plan.family, run->config.plan.seed, hashes,
                                   run->config.kernel, failure);
    return survey->hasher &&
           (survey->sets = memory_zeroed(run->data.threads.count, sizeof(Buffer), failure));
}

bool report_recall(Reporter *reporter, Failure *failure) {
    const Run *run = &reporter->run;
    Report *report = &reporter->report;
    double start = clock_seconds();
    Survey survey = {.run = run, .report = report};
    survey.search = (BruteForce){&run->data.corpus, config_rule(&run->config), run->data.threads,
                                 take_neighbours, &survey};
    uint64_t seed = hash_mix(run->config.plan.seed ^ SAMPLE_SALT);
    bool ok = prepare(&survey, failure) &&
              choose_sample_size(&survey, reporter->read_work, hash_mix(seed), failure) &&
              search_sample(&survey, seed, failure);
    uint64_t population = report->documents - report->blank;
    report->recall = recall_of(&survey.all, report->sample, population);
    for (size_t i = 0; i < report->level_count; i++) {
        report->levels[i].recall = recall_of(&survey.levels[i], report->sample, population);
        report->levels[i].step_recall = recall_of(&survey.steps[i], report->sample, population);
    }
    for (unsigned thread = 0; survey.sets && thread < run->data.threads.count; thread++)
        buffer_free(&survey.sets[thread]);
    free(survey.sets);
    free(survey.probes);
    free(survey.hasher);
    job_time(run->config.job, "recall", start);
    return ok;
}
