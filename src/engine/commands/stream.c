/* Threads sketch batches side by side. The pipeline then commits them in input order: their keys go
 * through the filters, and what is kept is written. So the bytes out do not depend on the threads
 * or on where batches end. */
#include "engine/commands/stream.h"

#include "engine/group_check.h"
#include "engine/job/filter_output.h"
#include "engine/placeholders.h"
#include "engine/side_inputs.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "engine/steps/write.h"
#include "hash/bloom.h"
#include "ingest/pipeline.h"
#include "ingest/sketcher.h"

/* After this many, a field that none has had is warned of. */
enum { EARLY_DOCUMENTS = 100 };

/* What a thread holds of its batch until that is committed. */
typedef struct {
    uint64_t *keys; /* document by document; 0 for a blank one */
    bool *is_removed;
    size_t key_capacity, flag_capacity;
} BatchKeys;

typedef struct {
    Run run;
    Sketchers *sketchers;
    BatchKeys *by_thread;
    bool is_reference; /* references only fill the filters */
    FilterOutput output;
    Bloom *filters; /* one for each band */
    uint64_t filter_bytes;

    /* These change only in a commit. */
    uint64_t documents, references, blank, duplicates, duplicate_bytes;
    uint64_t held; /* documents that brought a new key */
    Placeholders placeholders;
} StreamFilter;

/* ---- One batch ---- */

static bool sketch_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    const StreamFilter *stream = context;
    size_t bands = stream->run.config.plan.banding.bands;
    const InputParsed *parsed = &batch->parsed;
    BatchKeys *own = &stream->by_thread[batch->thread];
    if (!RESERVE(own->keys, own->key_capacity, parsed->count * bands, failure) ||
        !RESERVE(own->is_removed, own->flag_capacity, parsed->count, failure))
        return false;
    for (size_t i = 0; i < parsed->count; i++) {
        Sketch sketch;
        if (!sketch_document(stream->sketchers, batch->thread, &parsed->documents[i], &sketch,
                             failure))
            return false;
        for (size_t band = 0; band < bands; band++)
            own->keys[i * bands + band] = sketch.keys ? sketch.keys[band] : 0;
    }
    return true;
}

/* A removed document's keys go in too, so that chains form as they do without --stream. Under
 * --only-against the filters hold the references alone. */
static void filter_batch(StreamFilter *stream, BatchKeys *own, size_t count) {
    size_t bands = stream->run.config.plan.banding.bands;
    bool adds = stream->is_reference || !stream->run.config.job->settings.only_against;
    for (size_t i = 0; i < count; i++) {
        const uint64_t *keys = own->keys + i * bands;
        size_t seen = 0;
        for (size_t band = 0; keys[0] && band < bands; band++) {
            if (i + 1 < count)
                bloom_prefetch(&stream->filters[band], keys[bands + band]);
            seen += adds ? bloom_add(&stream->filters[band], keys[band])
                         : bloom_has(&stream->filters[band], keys[band]);
        }
        own->is_removed[i] = seen > 0;
        stream->blank += keys[0] == 0;
        stream->held += adds && keys[0] && seen < bands;
    }
    uint64_t capacity = stream->run.config.job->settings.capacity;
    if (stream->held > capacity)
        job_warn(stream->run.config.job,
                 "--stream has passed its capacity of %" PRIu64
                 " documents, and removes ever more that "
                 "are not duplicates; run it again with a larger --capacity",
                 capacity);
}

/* A filter cannot say whose key it holds, so the kept document is not known. */
static bool log_removal(StreamFilter *stream, const InputDocument *document, uint64_t position,
                        Failure *failure) {
    stream->duplicates++;
    stream->duplicate_bytes += document->text.size;
    dedup_document unknown = {.position = UINT64_MAX};
    Label label = {.id = document->id, .file = document->file, .line = document->line};
    Preview preview;
    label.is_shown = stream->run.config.plan.shows_text;
    if (label.is_shown)
        label.preview = preview_make(&preview, document->text);
    if (may_be_placeholder(document->text))
        placeholders_add(&stream->placeholders, document->text, 1);
    dedup_document removed = describe_label(&label, position, false);
    dedup_match match = {
        .a = &unknown, .b = &removed, .jaccard = (double)NAN, .containment = (double)NAN};
    return results_add(&stream->output.removals, &match, failure);
}

static bool commit_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    StreamFilter *stream = context;
    Run *run = &stream->run;
    const InputParsed *parsed = &batch->parsed;
    BatchKeys *own = &stream->by_thread[batch->thread];
    filter_batch(stream, own, parsed->count);
    if (stream->is_reference) {
        stream->references += parsed->count;
        return true;
    }
    run->counters.group_fields |= group_fields_in(&run->config, parsed);
    for (size_t i = 0; i < parsed->count; i++)
        if (own->is_removed[i] &&
            !log_removal(stream, &parsed->documents[i], stream->documents + i, failure))
            return false;
    /* A stream may never end, and what it writes is used at once. */
    if (stream->documents < EARLY_DOCUMENTS && stream->documents + parsed->count >= EARLY_DOCUMENTS)
        group_fields_warn(&run->config, run->counters.group_fields, "no document so far");
    stream->documents += parsed->count;
    input_counts_add(&run->counters.inputs, &parsed->counts);
    job_progress(run->config.job, &(dedup_progress){"reading", stream->documents,
                                                    run->counters.inputs.bytes, (double)NAN});
    return rewriter_write(stream->output.rewriter, batch->input, own->is_removed, failure);
}

/* ---- The command ---- */

static Pipeline pipeline_of(StreamFilter *stream, InputList *list) {
    const Config *config = &stream->run.config;
    return (Pipeline){list,
                      0,
                      list->count,
                      &config->input,
                      config->threads.count,
                      sketch_batch,
                      commit_batch,
                      .is_ordered = true,
                      .context = stream,
                      .queue = &config->job->compressors->queue};
}

static bool read_references(StreamFilter *stream, Failure *failure) {
    const Config *config = &stream->run.config;
    stream->is_reference = true;
    bool ok = side_inputs_read(config, ROLE_REFERENCE, &config->job->references,
                               pipeline_of(stream, &stream->run.data.references), failure);
    side_inputs_tell_blank(config->job, stream->blank);
    stream->is_reference = false;
    stream->blank = 0;
    return ok;
}

static bool read_inputs(StreamFilter *stream, Failure *failure) {
    Run *run = &stream->run;
    Pipeline pipeline = pipeline_of(stream, &run->data.inputs);
    return pipeline_run(&pipeline, failure) &&
           (stream->documents == 0 ||
            group_fields_check(&run->config, run->counters.group_fields, failure));
}

static bool run_passes(StreamFilter *stream, Failure *failure) {
    Run *run = &stream->run;
    run->config.input.is_writing = rewriter_is_wanted(stream->output.rewriter);
    run->config.input.is_eager = true;
    unsigned threads = run->config.threads.count;
    bool ok = (stream->by_thread = memory_zeroed(threads, sizeof(BatchKeys), failure)) &&
              (stream->sketchers =
                   sketchers_new(&run->config.plan, &run->config.input, threads, failure)) &&
              read_references(stream, failure) && read_inputs(stream, failure);
    sketchers_free(stream->sketchers);
    for (unsigned thread = 0; stream->by_thread && thread < threads; thread++) {
        free(stream->by_thread[thread].keys);
        free(stream->by_thread[thread].is_removed);
    }
    free(stream->by_thread);
    return ok;
}

/* A document is tried in every band, so each filter gets an equal share of the false rate. */
static bool make_filters(StreamFilter *stream, Failure *failure) {
    const Run *run = &stream->run;
    const Settings *settings = &run->config.job->settings;
    size_t bands = run->config.plan.banding.bands;
    BloomShape shape = bloom_shape(settings->capacity, settings->false_rate / (double)bands);
    uint128 needed = (uint128)bloom_bytes(shape) * bands + run->config.budget.fixed;
    if (needed > run->config.budget.total)
        return fail(failure, FAILURE_MEMORY,
                    "--capacity %" PRIu64 " needs --memory %" PRIu64 "M, and there are %" PRIu64
                    "M; raise that or "
                    "--false-rate, or lower the capacity",
                    settings->capacity, (uint64_t)(needed / MIB + 1),
                    run->config.budget.total / MIB);
    compressor_pool_limit(run->config.job->compressors, run->config.threads.count,
                          run->config.budget.total - (uint64_t)needed);
    stream->filter_bytes = bloom_bytes(shape) * bands;
    stream->filters = memory_zeroed(bands, sizeof *stream->filters, failure);
    for (size_t band = 0; stream->filters && band < bands; band++)
        if (!bloom_init(&stream->filters[band], shape, failure))
            return false;
    return stream->filters != NULL;
}

static void record_stats(StreamFilter *stream) {
    Job *job = stream->run.config.job;
    double bands = (double)stream->run.config.plan.banding.bands;
    double rate = bloom_false_rate(stream->filters[0].shape, stream->held);
    record_reading_stats(&stream->run.config, &stream->run.data, &stream->run.counters);
    job_count(job, "documents", stream->documents);
    job_count(job, "references", stream->references);
    job_count(job, "blank", stream->blank);
    job_count(job, "duplicates", stream->duplicates);
    job_count(job, "duplicate_bytes", stream->duplicate_bytes);
    job_count(job, "capacity", job->settings.capacity);
    job_count(job, "capacity_used", stream->held);
    job_count(job, "filter_bytes", stream->filter_bytes);
    job_measure(job, "false_rate", -expm1(bands * log1p(-rate)));
    job_note(job,
             "--stream cannot check pairs; it used %" PRIu64 " of its capacity of %" PRIu64
             " documents",
             stream->held, job->settings.capacity);
}

bool stream_filter(Job *job, Failure *failure) {
    StreamFilter stream = {0};
    Run *run = &stream.run;
    bool ok = step_open(run, job, (RunNeeds){0}, failure) && make_filters(&stream, failure) &&
              filter_output_open(&stream.output, run, 0, run->data.inputs.count, failure) &&
              run_passes(&stream, failure) &&
              placeholders_warn(&stream.placeholders, &run->config, failure) &&
              filter_output_publish(&stream.output, failure);
    if (ok)
        record_stats(&stream);
    for (size_t band = 0; stream.filters && band < run->config.plan.banding.bands; band++)
        bloom_free(&stream.filters[band]);
    free(stream.filters);
    filter_output_free(&stream.output);
    run_close(run);
    return ok;
}
