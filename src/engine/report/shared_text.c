/* Two passes over the stored sets, so that no input is read again. The first counts shingles. The
 * second measures the stretches of the common ones, and makes the corpus that --ignore-common would
 * have, which is then swept like the report's own. */
#include "engine/report/shared_text.h"

#include "engine/report/passages.h"
#include "engine/report/threshold_sweep.h"
#include "repeats/shingle_counts.h"

typedef struct {
    SetReader sets;
    Buffer text, label;
    StretchScratch stretches;
    Numbers uncommon;
    BlockBuilder builder;
    uint64_t shingles, common, documents_with_common;
    char apart[64]; /* from the next thread's cache line */
} CommonScratch;

typedef struct CommonSurvey CommonSurvey;

/* `unsalted` is the set as --ignore-common counts it. It has the places of `stored`, unless the run
 * ignores common shingles itself. */
typedef struct {
    Document document;
    const uint64_t *stored, *unsalted;
    size_t size; /* of `unsalted` */
} CountedSet;

typedef bool SetTask(CommonSurvey *survey, unsigned thread, const CountedSet *set,
                     Failure *failure);

struct CommonSurvey {
    const Run *run;
    SharedText *shared;
    Sketchers *sketchers;
    CommonScratch *scratch; /* one for each thread */
    SetTask *task;
    ShingleCounts *counts;
    CommonStretches stretches;
    bool is_too_many;
    Corpus discounted;
};

/* ---- The passes ---- */

/* A stored set is what the count needs, unless groups have salted it or it lacks common shingles.
 */
static bool load_set(const CommonSurvey *survey, unsigned thread, CountedSet *set,
                     Failure *failure) {
    CommonScratch *own = &survey->scratch[thread];
    set->size = set->document.record.size;
    if (set->size == 0)
        return true;
    if (!(set->unsalted = set->stored = read_set(&own->sets, &set->document, failure)))
        return false;
    if (!survey->shared->is_applied && survey->run->config.input.group_fields.count == 0)
        return true;
    InputDocument input = {0};
    Shingles shingles;
    if (!document_text(&set->document, &own->text, &input.text, failure) ||
        !sketch_all_shingles(survey->sketchers, thread, &input, &shingles, failure))
        return false;
    set->unsalted = shingles.hashes;
    set->size = shingles.count;
    return true;
}

static bool visit_block(void *context, size_t index, unsigned thread, Failure *failure) {
    CommonSurvey *survey = context;
    const Corpus *corpus = &survey->run->data.corpus;
    const Block *block = &corpus->blocks[index];
    for (uint64_t number = block->first; number < block->first + block->count; number++) {
        CountedSet set = {0};
        if (!corpus_document(corpus, number, &set.document, failure) ||
            !load_set(survey, thread, &set, failure) ||
            !survey->task(survey, thread, &set, failure))
            return false;
    }
    return corpus_add(&survey->discounted, &survey->scratch[thread].builder, block->order, thread,
                      failure);
}

static bool visit_sets(CommonSurvey *survey, SetTask *task, Failure *failure) {
    const Dataset *data = &survey->run->data;
    survey->task = task;
    return threads_for(data->threads, data->corpus.block_count, visit_block, survey, failure);
}

static bool count_set(CommonSurvey *survey, unsigned thread, const CountedSet *set,
                      Failure *failure) {
    return shingle_counts_add(survey->counts, thread, set->unsalted, set->size, failure);
}

static bool add_common(void *context, uint64_t shingle, uint64_t documents, Failure *failure) {
    CommonSurvey *survey = context;
    survey->is_too_many |=
        survey->stretches.count * BYTES_PER_STRETCH > budget_work(&survey->run->config.budget, 0);
    return survey->is_too_many || stretches_add(&survey->stretches, shingle, documents, failure);
}

static bool find_common(CommonSurvey *survey, Failure *failure) {
    const Run *run = survey->run;
    config_return_memory(&run->config);
    uint64_t memory = budget_work(&run->config.budget, run->data.corpus.count);
    bool ok =
        (survey->counts =
             shingle_counts_new(run->data.threads, memory, run->config.input.temp_dir, failure)) &&
        visit_sets(survey, count_set, failure) &&
        shingle_counts_above(survey->counts, survey->shared->most, add_common, survey, failure);
    shingle_counts_free(survey->counts);
    config_return_memory(&run->config);
    return ok;
}

static bool add_discounted(CommonSurvey *survey, unsigned thread, const CountedSet *set,
                           Failure *failure) {
    CommonScratch *own = &survey->scratch[thread];
    const Record *record = &set->document.record;
    bool is_whole = keeps_common_shingles(own->uncommon.count, set->size);
    Sketch sketch = {.size = is_whole ? record->size : (uint32_t)own->uncommon.count,
                     .bytes = record->bytes,
                     .entry = record->entry};
    own->builder.bands = survey->discounted.bands;
    return document_label(&set->document, &own->label, &sketch.label, failure) &&
           (sketch.size == 0 ||
            sketch_stored(survey->sketchers, thread, is_whole ? set->stored : own->uncommon.items,
                          &sketch, failure)) &&
           block_add(&own->builder, &sketch, failure);
}

static bool discount_set(CommonSurvey *survey, unsigned thread, const CountedSet *set,
                         Failure *failure) {
    CommonScratch *own = &survey->scratch[thread];
    Numbers *uncommon = &own->uncommon;
    if (!stretches_offer(&survey->stretches, &own->stretches, set->document.number, set->unsalted,
                         set->size, failure) ||
        !RESERVE(uncommon->items, uncommon->capacity, set->size, failure))
        return false;
    const uint64_t *values = survey->shared->is_applied ? set->unsalted : set->stored;
    size_t count = 0;
    for (size_t i = 0; i < set->size; i++) {
        uncommon->items[count] = values[i];
        count += own->stretches.places.items[i] == TABLE_ABSENT;
    }
    uncommon->count = count;
    own->shingles += set->size;
    own->common += set->size - count;
    own->documents_with_common += count < set->size;
    return survey->shared->is_applied || add_discounted(survey, thread, set, failure);
}

/* Until the run's corpus is freed, the new one borrows the memory of the idle matching. */
static bool discount_sets(CommonSurvey *survey, Failure *failure) {
    const Run *run = survey->run;
    SharedText *shared = survey->shared;
    if (!corpus_init(&survey->discounted, run->data.corpus.bands, run->config.budget.resident,
                     run->config.input.temp_dir, failure) ||
        !stretches_seal(&survey->stretches, failure) || !visit_sets(survey, discount_set, failure))
        return false;
    uint64_t shingles = 0, common = 0;
    for (unsigned thread = 0; thread < run->data.threads.count; thread++) {
        shingles += survey->scratch[thread].shingles;
        common += survey->scratch[thread].common;
        shared->documents += survey->scratch[thread].documents_with_common;
    }
    shared->common_shingles = survey->stretches.count;
    shared->share = (double)common / (double)shingles;
    return corpus_number(&survey->discounted, failure);
}

static void free_scratch(CommonSurvey *survey) {
    for (unsigned thread = 0; survey->scratch && thread < survey->run->data.threads.count;
         thread++) {
        CommonScratch *own = &survey->scratch[thread];
        buffer_free(&own->sets.bytes);
        buffer_free(&own->text);
        buffer_free(&own->label);
        free(own->stretches.places.items);
        free(own->stretches.stack.items);
        free(own->stretches.starts.items);
        free(own->uncommon.items);
        block_builder_free(&own->builder);
    }
    free(survey->scratch);
    sketchers_free(survey->sketchers);
    stretches_free(&survey->stretches);
}

static bool survey_corpus(CommonSurvey *survey, Failure *failure) {
    const Run *run = survey->run;
    unsigned threads = run->data.threads.count;
    bool ok = (survey->scratch = memory_zeroed(threads, sizeof(CommonScratch), failure)) &&
              (survey->sketchers =
                   sketchers_new(&run->config.plan, &run->config.input, threads, failure)) &&
              find_common(survey, failure);
    if (ok && survey->is_too_many) {
        survey->shared->is_left_out = true;
        job_warn(run->config.job, "the report leaves out shared text, since the common shingles do "
                                  "not fit in memory; raise --memory");
    } else if (ok && survey->stretches.count > 0) {
        ok = discount_sets(survey, failure) &&
             passages_quote(run, survey->sketchers, &survey->stretches, survey->shared, failure);
    }
    free_scratch(survey);
    return ok;
}

/* ---- What would change ---- */

static bool tally_level(const Reporter *reporter, size_t index, const Clusters *clusters,
                        DiscountedLevel *level, Failure *failure) {
    const Corpus *corpus = &reporter->run.data.corpus;
    uint64_t *removed_for = memory_zeroed(corpus->count, sizeof *removed_for, failure);
    bool ok = removed_for != NULL;
    for (uint64_t number = 0; ok && number < corpus->count; number++) {
        bool went = reporter->levels_removed_at[number] >> index & 1;
        bool goes = clusters->kept[number] != number;
        level->spared += went && !goes;
        level->newly_removed += goes && !went;
        Document document;
        if (!goes || !(ok = corpus_document(corpus, number, &document, failure)))
            continue;
        uint64_t size = ++removed_for[clusters->kept[number]] + 1;
        level->clusters += size == 2;
        level->largest_cluster = greatest(level->largest_cluster, size);
        level->duplicates++;
        level->duplicate_bytes += document.record.bytes;
    }
    free(removed_for);
    return ok;
}

static bool sweep_discounted(Reporter *reporter, Failure *failure) {
    const Run *run = &reporter->run;
    Report *report = &reporter->report;
    Config config = run->config;
    Edges *edges = NULL;
    bool ok = true;
    for (size_t index = 0; ok && index < report->level_count; index++) {
        config.plan.threshold = report->levels[index].threshold;
        Clustering clustering = config_clustering(&config, &run->data.corpus, run->data.threads);
        Clusters clusters = {0};
        ok = report_match_level(run, &config, &edges, failure) &&
             clusters_decide(&clustering, edges, &clusters, failure) &&
             tally_level(reporter, index, &clusters, &report->shared.levels[index], failure);
        clusters_free(&clusters);
    }
    edges_free(edges);
    return ok;
}

bool report_shared_text(Reporter *reporter, Failure *failure) {
    double start = clock_seconds();
    Run *run = &reporter->run;
    SharedText *shared = &reporter->report.shared;
    uint64_t given = run->config.job->settings.ignore_common;
    shared->is_applied = given > 0;
    shared->most = given ? given : USUAL_IGNORE_COMMON;
    CommonSurvey survey = {.run = run, .shared = shared};
    bool has_none =
        given ? run->config.plan.common.count == 0 : run->data.corpus.count <= shared->most;
    bool ok = has_none || survey_corpus(&survey, failure);
    if (ok && shared_text_has_levels(shared)) {
        corpus_close_files(&run->data.corpus, run->data.threads.count);
        corpus_free(&run->data.corpus);
        config_return_memory(&run->config);
        run->data.corpus = survey.discounted;
        ok = sweep_discounted(reporter, failure);
    } else {
        corpus_free(&survey.discounted);
    }
    job_time(run->config.job, "shared_text", start);
    return ok;
}
