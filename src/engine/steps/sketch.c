#include "engine/steps/sketch.h"

#include "engine/group_check.h"
#include "engine/index_options.h"
#include "engine/job/few_documents.h"
#include "engine/references.h"
#include "engine/side_inputs.h"
#include "ingest/index_import.h"
#include "ingest/pipeline.h"
#include "ingest/sketcher.h"

/* The blocks of references are ordered by argument, then by entry. */
enum { ARGUMENT_SHIFT = 40 };

/* After this many, a --group-by field that none has had is warned of, long before it is an error.
 */
enum { MANY_DOCUMENTS = 20000 };

typedef struct {
    const Config *config;
    Corpus *corpus;
    bool is_shard;
    Sketchers *sketchers;
    BlockBuilder *builders; /* one for each thread */

    const InputList *references; /* while they are being read; else NULL */
    Counters *counters;
    _Atomic uint64_t blocks;
    uint64_t documents;
} Sketching;

/* Sets are as large as the text, and most are never needed. Only LSH can tell which are, and only
 * shingles can be made again cheaply. */
static bool drops_sets(const Sketching *sketching, const InputParsed *parsed) {
    const Plan *plan = &sketching->config->plan;
    for (size_t i = 0; i < parsed->count; i++)
        if (!parsed->documents[i].place)
            return false;
    return plan->drops_sets && plan->verify == VERIFY_EXACT && plan->banding.bands > 0 &&
           !plan->is_exact && !corpus_is_small(sketching->corpus);
}

static bool sketch_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    Sketching *sketching = context;
    const Config *config = sketching->config;
    BlockBuilder *builder = &sketching->builders[batch->thread];
    const InputList *references = sketching->references;
    uint64_t argument = references ? references->entries[batch->run].argument : 0;
    BlockOrder order = {references != NULL, (argument << ARGUMENT_SHIFT) + batch->run,
                        batch->number, 0};
    block_clear(builder);
    builder->bands = sketching->corpus->bands;
    builder->lacks_sets = drops_sets(sketching, &batch->parsed);
    for (size_t i = 0; i < batch->parsed.count; i++) {
        Sketch sketch;
        if (!sketch_document(sketching->sketchers, batch->thread, &batch->parsed.documents[i],
                             &sketch, failure) ||
            !block_add(builder, &sketch, failure))
            return false;
        if (i + 1 < batch->parsed.count && block_bytes(builder) < 2 * config->budget.batch_bytes)
            continue;
        if (!corpus_add(sketching->corpus, builder, order, batch->thread, failure) ||
            !cancel_check(config->threads.cancel, failure))
            return false;
        order.piece++;
    }
    sketching->blocks += order.piece;
    return true;
}

/* A cap that the documents outgrow is refused now, and not after hours of reading. */
static bool count_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    Sketching *sketching = context;
    const Config *config = sketching->config;
    Counters *counters = sketching->counters;
    for (size_t i = 0; config->input.rank_field && i < batch->parsed.count; i++)
        counters->ranked += batch->parsed.documents[i].rank.data != NULL;
    counters->group_fields |= group_fields_in(config, &batch->parsed);
    input_counts_add(&counters->inputs, &batch->parsed.counts);
    if (!sketching->references && !sketching->is_shard && !config->adopted &&
        sketching->documents < MANY_DOCUMENTS &&
        sketching->documents + batch->parsed.count >= MANY_DOCUMENTS)
        group_fields_warn(config, counters->group_fields, "no document so far");
    sketching->documents += batch->parsed.count;
    job_progress(config->job, &(dedup_progress){"reading", sketching->documents,
                                                counters->inputs.bytes, batch->fraction});
    return budget_check(&config->budget, sketching->is_shard ? 0 : sketching->documents,
                        sketching->blocks, failure);
}

static bool sketch_inputs(Sketching *sketching, InputList *list, size_t first, size_t count,
                          Failure *failure) {
    const Config *config = sketching->config;
    return pipeline_run(&(Pipeline){list, first, count, &config->input, config->threads.count,
                                    sketch_batch, count_batch, .context = sketching},
                        failure);
}

static bool sketch_references(Sketching *sketching, InputList *list, Failure *failure) {
    const Config *config = sketching->config;
    const Corpus *corpus = sketching->corpus;
    Counters counters = {0};
    sketching->counters = &counters;
    sketching->references = list;
    sketching->documents = 0;
    sketching->blocks = 0;
    Pipeline pipeline = {list, .threads = config->threads.count, .process = sketch_batch,
                         .commit = count_batch, .context = sketching};
    bool ok = side_inputs_read(config, ROLE_REFERENCE, &config->job->references, pipeline, failure);
    sketching->counters = NULL;
    uint64_t blank = 0;
    for (size_t i = 0; i < corpus->block_count; i++)
        blank += corpus->blocks[i].order.is_reference ? corpus->blocks[i].blank : 0;
    side_inputs_tell_blank(config->job, blank);
    return ok;
}

/* An index may have been built anew since its plan was adopted, so the plan is confirmed. */
static bool import_indexes(const Sketching *sketching, Counters *counters, Failure *failure) {
    const Config *config = sketching->config;
    Corpus *corpus = sketching->corpus;
    const Arguments *references = &config->job->references;
    bool ok = true;
    for (size_t i = 0; ok && i < references->count; i++) {
        if (!reference_is_index(&references->items[i]))
            continue;
        Index index;
        IndexImport import = {&index,
                              sketching->sketchers,
                              corpus,
                              i << ARGUMENT_SHIFT,
                              2 * config->budget.batch_bytes,
                              config->threads};
        uint64_t copied = 0;
        ok = index_open(&index, references->items[i].name, failure) &&
             index_plan_confirm(config, &index, failure) &&
             index_import(&import, &copied, failure) && corpus_number(corpus, failure);
        if (ok && index.stored == index.removed)
            job_warn(config->job,
                     "--against %s: this index has no documents, so it removes nothing",
                     index.folder);
        counters->unread_references += index.stored - index.removed - copied;
        index_close(&index);
    }
    return ok;
}

static bool sketch_all(Sketching sketching, Dataset *data, size_t first, size_t count,
                       Failure *failure) {
    double start = clock_seconds();
    const Config *config = sketching.config;
    Counters *counters = sketching.counters;
    Corpus *corpus = sketching.corpus = &data->corpus;
    unsigned threads = config->threads.count;
    if (config->awaits_count)
        return fail(failure, FAILURE_USAGE, "--ignore-common does not apply to this command");
    if (!corpus_init(corpus, config->plan.banding.bands, config->budget.resident,
                     config->input.temp_dir, failure))
        return false;
    if (config->plan.rereads_sets)
        corpus_favour_sets(corpus);
    bool ok =
        (sketching.builders = memory_zeroed(threads, sizeof(BlockBuilder), failure)) &&
        (sketching.sketchers = sketchers_new(&config->plan, &config->input, threads, failure)) &&
        sketch_inputs(&sketching, &data->inputs, first, count, failure) &&
        sketch_references(&sketching, &data->references, failure);
    for (unsigned thread = 0; sketching.builders && thread < threads; thread++)
        block_builder_free(&sketching.builders[thread]);
    free(sketching.builders);
    ok = ok && corpus_number(corpus, failure) && import_indexes(&sketching, counters, failure);
    sketchers_free(sketching.sketchers);
    if (!ok)
        return false;
    job_time(config->job, "sketch", start);
    record_reading_stats(config, data, counters);
    data->threads = config->threads;
    if (!config->job->settings.threads && counters->inputs.bytes < SMALL_INPUT_BYTES &&
        corpus->references == 0)
        data->threads.count = 1;
    return true;
}

bool step_sketch(const Config *config, Dataset *data, Counters *counters, Failure *failure) {
    return sketch_all((Sketching){.config = config, .counters = counters}, data, 0,
                      data->inputs.count, failure) &&
           check_field_values(config, &data->corpus, counters, failure) &&
           budget_check(&config->budget, data->corpus.count, data->corpus.block_count, failure);
}

bool step_sketch_shard(const Config *config, Dataset *data, size_t first, size_t count,
                       Counters *counters, Failure *failure) {
    return sketch_all((Sketching){.config = config, .is_shard = true, .counters = counters}, data,
                      first, count, failure);
}

bool check_field_values(const Config *config, const Corpus *corpus, const Counters *counters,
                        Failure *failure) {
    const char *field = config->input.rank_field;
    if (corpus->count == corpus->references)
        return true;
    if (field && counters->ranked == 0)
        return fail(failure, FAILURE_INPUT,
                    "--keep: no document has a value in the field '%s'; check its spelling", field);
    return group_fields_check(config, counters->group_fields, failure);
}

void record_input_stats(const Config *config, const Dataset *data, const Counters *counters) {
    Job *job = config->job;
    job_count(job, "skipped", counters->inputs.damaged + counters->inputs.binary);
    job_count(job, "damaged", counters->inputs.damaged);
    job_count(job, "binary", counters->inputs.binary);
    if (data->inputs.hidden) /* a stage that lists no folder cannot know these */
        job_count(job, "hidden", data->inputs.hidden);
    if (data->inputs.links)
        job_count(job, "links", data->inputs.links);
    if (data->inputs.repeated_links)
        job_count(job, "repeated_links", data->inputs.repeated_links);
    if (data->inputs.unread_records)
        job_count(job, "unread_records", data->inputs.unread_records);
    few_documents_note(job, &data->inputs, &config->input);
    job_count(job, "plain_files", counters->inputs.plain);
    job_count(job, "piped_lines", counters->inputs.by_lines);
    job_count(job, "bytes", counters->inputs.bytes);
}

void record_resource_stats(const Config *config, const Dataset *data) {
    Job *job = config->job;
    job_count(job, "threads", data->threads.count ? data->threads.count : config->threads.count);
    job_word(job, "kernel", kernel_name(config->kernel));
    job_count(job, "temp_bytes", corpus_temp_bytes(&data->corpus) + data->temp_bytes);
}

void record_reading_stats(const Config *config, const Dataset *data, const Counters *counters) {
    static const char *const verify_words[] = {"exact", "estimate", "none"};
    Job *job = config->job;
    const Plan *plan = &config->plan;
    job_count(job, "documents", data->corpus.count - data->corpus.references);
    job_count(job, "references", data->corpus.references + counters->unread_references);
    job_count(job, "blank", data->corpus.blank);
    if (plan->min_words)
        job_count(job, "min_words", plan->min_words);
    record_input_stats(config, data, counters);
    job_measure(job, "threshold", ratio_value(plan->threshold));
    job_word(job, "verify", plan->banding.bands ? verify_words[plan->verify] : "exhaustive");
    if (plan->is_exact) {
        job_word(job, "match", "bytes");
    } else if (plan->banding.bands) {
        job_count(job, "bands", plan->banding.bands);
        job_count(job, "rows", plan->banding.rows);
        job_measure(job, "miss_chance",
                    banding_miss_chance(plan->banding, ratio_value(plan->threshold)));
    }
    record_resource_stats(config, data);
    if (config_stored_options(config)->ignore_common)
        job_count(job, "common_shingles", plan->common.count);
}
