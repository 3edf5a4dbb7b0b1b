/* Each thread owns one batch, and repeats three steps. It reads the next batch and takes a ticket,
 * one thread at a time. It parses and sketches the batch alone. When its ticket's turn comes, it
 * puts the keys through the filters and writes what is kept. Filters thus see documents in input
 * order, and the bytes out do not depend on the threads or on where batches end. */
#include "engine/commands/stream.h"

#include "engine/job/results.h"
#include "engine/job/rewriter.h"
#include "hash/bloom.h"
#include "ingest/pipeline.h"
#include "ingest/sketcher.h"
#include "input/reader.h"

#include <pthread.h>

typedef struct {
    Run run;
    Rewriter *rewriter;
    Results *removals;
    Bloom *filters; /* one for each band */
    uint64_t filter_bytes;

    /* These belong to the thread whose turn it is. */
    uint64_t documents, references, blank, duplicates, duplicate_bytes;
    uint64_t held; /* documents that brought a new key */
} Stream;

/* Over the references, which only fill the filters, or over the inputs. */
typedef struct {
    Stream *stream;
    InputOptions options;
    bool is_reference;
    Cancel stop; /* ends a read that waits on a pipe, once a batch has failed */

    pthread_mutex_t reading; /* over these three */
    InputReader *reader;
    uint64_t tickets;
    bool has_ended;

    pthread_mutex_t lock; /* over `turn` */
    pthread_cond_t turn_passed;
    uint64_t turn;
    Failure *failure; /* set, in its turn, by the first batch that fails */
    bool has_failed;
} Pass;

typedef struct {
    InputBatch *batch;
    Sketcher *sketcher;
    InputParsed parsed;
    uint64_t *keys; /* document by document; 0 for a blank one */
    bool *is_removed;
    size_t key_capacity, flag_capacity;
} Worker;

/* ---- One batch ---- */

static bool sketch_batch(const Stream *stream, Worker *worker, Failure *failure) {
    size_t bands = stream->run.plan.banding.bands;
    const InputParsed *parsed = &worker->parsed;
    if (!input_parse(worker->batch, &worker->parsed, failure) ||
        !RESERVE(worker->keys, worker->key_capacity, parsed->count * bands, failure) ||
        !RESERVE(worker->is_removed, worker->flag_capacity, parsed->count, failure))
        return false;
    for (size_t i = 0; i < parsed->count; i++) {
        Sketch sketch;
        if (!sketcher_run(worker->sketcher, &parsed->documents[i], &sketch, failure))
            return false;
        for (size_t band = 0; band < bands; band++)
            worker->keys[i * bands + band] = sketch.keys ? sketch.keys[band] : 0;
    }
    return true;
}

/* A removed document's keys go in too, so that chains form as they do without --stream. */
static void judge_batch(Stream *stream, Worker *worker) {
    size_t bands = stream->run.plan.banding.bands;
    size_t count = worker->parsed.count;
    for (size_t i = 0; i < count; i++) {
        const uint64_t *keys = worker->keys + i * bands;
        size_t seen = 0;
        for (size_t band = 0; keys[0] && band < bands; band++) {
            if (i + 1 < count)
                bloom_prefetch(&stream->filters[band], keys[bands + band]);
            seen += bloom_add(&stream->filters[band], keys[band]);
        }
        worker->is_removed[i] = seen > 0;
        stream->blank += keys[0] == 0;
        stream->held += keys[0] && seen < bands;
    }
    uint64_t capacity = stream->run.job->settings.capacity;
    if (stream->held > capacity)
        job_warn(stream->run.job,
                 "--stream has passed its capacity of %llu documents, and removes ever more that "
                 "are not duplicates; run it again with a larger --capacity",
                 (unsigned long long)capacity);
}

/* A filter cannot say whose key it holds, so the kept document is not known. */
static bool log_removal(Stream *stream, const InputDocument *document, uint64_t position,
                        Failure *failure) {
    stream->duplicates++;
    stream->duplicate_bytes += document->text.size;
    dedup_document unknown = {.position = UINT64_MAX};
    dedup_document removed = {.position = position,
                              .id = document->id.data,
                              .id_size = document->id.size,
                              .file = document->file.data,
                              .file_size = document->file.size,
                              .line = document->line};
    dedup_match match = {.a = &unknown, .b = &removed, .jaccard = (double)NAN};
    return results_add(stream->removals, &match, failure);
}

static bool settle_batch(const Pass *pass, Worker *worker, Failure *failure) {
    Stream *stream = pass->stream;
    Run *run = &stream->run;
    const InputParsed *parsed = &worker->parsed;
    judge_batch(stream, worker);
    if (pass->is_reference) {
        stream->references += parsed->count;
        if (parsed->counts.damaged + parsed->counts.binary)
            job_warn(run->job, "--against: damaged records or binary files were skipped");
        return true;
    }
    for (size_t i = 0; i < parsed->count; i++)
        if (worker->is_removed[i] &&
            !log_removal(stream, &parsed->documents[i], stream->documents + i, failure))
            return false;
    stream->documents += parsed->count;
    counts_add(&run->counts, &parsed->counts);
    job_progress(run->job,
                 &(dedup_progress){"reading", stream->documents, run->counts.bytes, (double)NAN});
    return rewriter_write(stream->rewriter, worker->batch, worker->is_removed, failure);
}

/* ---- Threads ---- */

/* False when nothing is left. A read that fails gets a ticket too, with `ok` false. */
static bool read_batch(Pass *pass, Worker *worker, uint64_t *ticket, bool *ok, Failure *failure) {
    pthread_mutex_lock(&pass->reading);
    bool ended = pass->has_ended;
    *ok = ended || (cancel_check(&pass->stop, failure) &&
                    input_read(pass->reader, worker->batch, &ended, failure));
    pass->has_ended = ended || !*ok;
    *ticket = pass->tickets++;
    pthread_mutex_unlock(&pass->reading);
    return !ended || !*ok;
}

static void await_turn(Pass *pass, uint64_t ticket) {
    pthread_mutex_lock(&pass->lock);
    while (pass->turn != ticket)
        pthread_cond_wait(&pass->turn_passed, &pass->lock);
    pthread_mutex_unlock(&pass->lock);
}

static void pass_turn(Pass *pass) {
    pthread_mutex_lock(&pass->lock);
    pass->turn++;
    pthread_cond_broadcast(&pass->turn_passed);
    pthread_mutex_unlock(&pass->lock);
}

static void work_on_batches(Pass *pass, Worker *worker, Failure *failure) {
    uint64_t ticket = 0;
    for (bool ok; read_batch(pass, worker, &ticket, &ok, failure); pass_turn(pass)) {
        ok = ok && sketch_batch(pass->stream, worker, failure);
        await_turn(pass, ticket);
        if (pass->has_failed || (ok && settle_batch(pass, worker, failure)))
            continue;
        pass->has_failed = true;
        *pass->failure = *failure;
        atomic_store(&pass->stop.requested, true);
    }
}

static bool work(void *context, size_t index, unsigned thread, Failure *failure) {
    (void)index, (void)thread;
    Pass *pass = context;
    Worker worker = {.batch = input_batch_new(&pass->options, failure)};
    worker.sketcher = worker.batch ? sketcher_new(&pass->stream->run, failure) : NULL;
    bool is_ready = worker.sketcher != NULL;
    if (is_ready)
        work_on_batches(pass, &worker, failure);
    else
        atomic_store(&pass->stop.requested, true);
    input_batch_free(worker.batch);
    sketcher_free(worker.sketcher);
    free(worker.keys);
    free(worker.is_removed);
    return is_ready;
}

static bool run_pass(Stream *stream, InputList *list, bool is_reference, Failure *failure) {
    if (list->count == 0)
        return true;
    Threads threads = stream->run.threads;
    Failure of_batch;
    Pass pass = {.stream = stream,
                 .options = input_options_for(&stream->run.input,
                                              is_reference ? ROLE_REFERENCE : ROLE_INPUT),
                 .is_reference = is_reference,
                 .stop = {.parent = threads.cancel},
                 .reading = PTHREAD_MUTEX_INITIALIZER,
                 .lock = PTHREAD_MUTEX_INITIALIZER,
                 .turn_passed = PTHREAD_COND_INITIALIZER,
                 .failure = &of_batch};
    pass.options.cancel = &pass.stop;
    pass.reader = input_reader_new(list, 0, list->count, &pass.options, failure);
    bool ok = pass.reader &&
              threads_for((Threads){threads.count, NULL}, threads.count, work, &pass, failure);
    if (ok && pass.has_failed)
        *failure = of_batch;
    input_reader_free(pass.reader);
    pthread_cond_destroy(&pass.turn_passed);
    pthread_mutex_destroy(&pass.lock);
    pthread_mutex_destroy(&pass.reading);
    return ok && !pass.has_failed;
}

/* ---- The command ---- */

/* A document is tried in every band, so each filter gets an equal share of the false rate. */
static bool make_filters(Stream *stream, Failure *failure) {
    const Run *run = &stream->run;
    const Settings *settings = &run->job->settings;
    size_t bands = run->plan.banding.bands;
    BloomShape shape = bloom_shape(settings->capacity, settings->false_rate / (double)bands);
    uint128 needed = (uint128)bloom_bytes(shape) * bands + run->budget.fixed;
    if (needed > run->budget.total)
        return fail(failure, FAILURE_MEMORY,
                    "--capacity %llu needs --memory %lluM, and there are %lluM; raise that or "
                    "--false-rate, or lower the capacity",
                    (unsigned long long)settings->capacity, (unsigned long long)(needed / MIB + 1),
                    (unsigned long long)(run->budget.total / MIB));
    stream->filter_bytes = bloom_bytes(shape) * bands;
    stream->filters = memory_zeroed(bands, sizeof *stream->filters, failure);
    for (size_t band = 0; stream->filters && band < bands; band++)
        if (!bloom_init(&stream->filters[band], shape, failure))
            return false;
    return stream->filters != NULL;
}

static bool open_outputs(Stream *stream, Failure *failure) {
    Run *run = &stream->run;
    stream->rewriter =
        job_open_rewriter(run->job, &run->inputs, 0, run->inputs.count, &run->input, failure);
    if (!stream->rewriter)
        return false;
    run->input.is_writing = rewriter_is_wanted(stream->rewriter);
    run->input.is_eager = true;
    stream->removals = results_open(run->job, RESULTS_REMOVALS, failure);
    return stream->removals != NULL;
}

static void record_figures(Stream *stream) {
    Job *job = stream->run.job;
    double bands = (double)stream->run.plan.banding.bands;
    double rate = bloom_false_rate(stream->filters[0].shape, stream->held);
    run_record_stats(&stream->run);
    job_count(job, "documents", stream->documents);
    job_count(job, "references", stream->references);
    job_count(job, "blank", stream->blank);
    job_count(job, "duplicates", stream->duplicates);
    job_count(job, "duplicate_bytes", stream->duplicate_bytes);
    job_count(job, "capacity", job->settings.capacity);
    job_count(job, "capacity_used", stream->held);
    job_count(job, "filter_bytes", stream->filter_bytes);
    job_measure(job, "false_rate", -expm1(bands * log1p(-rate)));
    job_note(job, "--stream cannot check pairs; it used %llu of its capacity of %llu documents",
             (unsigned long long)stream->held, (unsigned long long)job->settings.capacity);
}

bool stream_filter(Job *job, Failure *failure) {
    Stream stream = {0};
    Run *run = &stream.run;
    bool ok =
        run_open(run, job, job->settings.threshold, failure) && run_load_ignored(run, failure) &&
        make_filters(&stream, failure) && open_outputs(&stream, failure) &&
        run_pass(&stream, &run->references, true, failure) &&
        run_pass(&stream, &run->inputs, false, failure) &&
        rewriter_finish(stream.rewriter, failure) && results_finish(stream.removals, failure) &&
        rewriter_publish(stream.rewriter, failure) && results_publish(stream.removals, failure);
    if (ok)
        record_figures(&stream);
    for (size_t band = 0; stream.filters && band < run->plan.banding.bands; band++)
        bloom_free(&stream.filters[band]);
    free(stream.filters);
    results_free(stream.removals);
    rewriter_free(stream.rewriter);
    run_close(run);
    return ok;
}
