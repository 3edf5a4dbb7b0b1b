/* The public calls that set a job up and read from it. */
#include "engine/job/job.h"

#include "input/batch.h"

const char *dedup_version(void) {
    return DEDUP_VERSION;
}

dedup_job *dedup_job_new(void) {
    Failure failure;
    Job *job = memory_zeroed(1, sizeof *job, &failure);
    if (!job)
        return NULL;
    job->callback_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    job->stats_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    settings_init(&job->settings);
    return job;
}

static void arguments_free(Arguments *arguments) {
    for (size_t i = 0; i < arguments->count; i++)
        free(arguments->items[i].name);
    free(arguments->items);
}

void dedup_job_free(dedup_job *job) {
    if (!job)
        return;
    pthread_mutex_destroy(&job->callback_lock);
    pthread_mutex_destroy(&job->stats_lock);
    table_free(&job->warnings);
    buffer_free(&job->stat_list);
    buffer_free(&job->notes);
    buffer_free(&job->stats_json);
    buffer_free(&job->summary);

    settings_free(&job->settings);
    arguments_free(&job->inputs);
    arguments_free(&job->references);
    free(job);
}

dedup_status job_conclude(Job *job, bool ok) {
    if (ok)
        job->failure = (Failure){0};
    else if (job->failure.kind == FAILURE_NONE) /* a failure must never pass for a success */
        failure_set(&job->failure, FAILURE_SYSTEM, "failed for no stated reason");
    escape_message(job->error, sizeof job->error, job->failure.message);
    return (dedup_status)job->failure.kind;
}

Threads job_threads(const Job *job) {
    uint64_t count = job->settings.threads ? job->settings.threads : machine_cores();
    return (Threads){(unsigned)least(count, MAX_THREADS), &job->cancel};
}

static bool arguments_add(Arguments *arguments, const char *name, InputSource *source,
                          void *context, Failure *failure) {
    if (!RESERVE(arguments->items, arguments->capacity, arguments->count + 1, failure))
        return false;
    char *copy = name ? memory_copy(name, strlen(name), failure) : NULL;
    if (name && !copy)
        return false;
    arguments->items[arguments->count++] = (InputArgument){copy, source, context};
    return true;
}

dedup_status dedup_job_set(dedup_job *job, const char *name, const char *value) {
    Arguments *references = &job->references;
    bool is_reference = strcmp(name, "against") == 0;
    if (is_reference && !arguments_add(references, value, NULL, NULL, &job->failure))
        return job_conclude(job, false);
    bool ok = settings_set(&job->settings, name, value, &job->failure);
    if (is_reference && !ok)
        free(references->items[--references->count].name);
    return job_conclude(job, ok);
}

dedup_status dedup_job_add_path(dedup_job *job, const char *path) {
    return job_conclude(job, arguments_add(&job->inputs, path, NULL, NULL, &job->failure));
}

dedup_status dedup_job_add_source(dedup_job *job, const char *name, dedup_source_fn *next,
                                  void *context) {
    return job_conclude(job, arguments_add(&job->inputs, name, next, context, &job->failure));
}

dedup_status dedup_job_add_reference_source(dedup_job *job, const char *name, dedup_source_fn *next,
                                            void *context) {
    return job_conclude(job, arguments_add(&job->references, name, next, context, &job->failure));
}

void dedup_job_on_match(dedup_job *job, dedup_match_fn *callback, void *context) {
    job->on_match = callback;
    job->match_context = context;
}

void dedup_job_on_output(dedup_job *job, dedup_output_fn *callback, void *context) {
    job->on_output = callback;
    job->output_context = context;
}

void dedup_job_on_warning(dedup_job *job, dedup_warning_fn *callback, void *context) {
    job->on_warning = callback;
    job->warning_context = context;
}

void dedup_job_on_progress(dedup_job *job, dedup_progress_fn *callback, void *context) {
    job->on_progress = callback;
    job->progress_context = context;
}

void dedup_job_cancel(dedup_job *job) {
    atomic_store(&job->cancel.requested, true);
}

const char *dedup_job_error(const dedup_job *job) {
    return job->error;
}

int dedup_job_errno(const dedup_job *job) {
    return job->failure.system_error;
}

static const char *text_of(const Buffer *buffer) {
    return buffer->size ? buffer->data : "";
}

const char *dedup_job_stats(const dedup_job *job) {
    return text_of(&job->stats_json);
}

const char *dedup_job_summary(const dedup_job *job) {
    return text_of(&job->summary);
}

double dedup_job_stat(const dedup_job *job, const char *key) {
    const Stat *item = stats_find(&job->stats, key);
    return item ? item->value : (double)NAN;
}

/* ---- The batch that a source fills ---- */

static Slice optional(const char *data, size_t size) {
    return (Slice){data, data ? size : 0};
}

dedup_status dedup_batch_add(dedup_batch *batch, const char *text, size_t text_size, const char *id,
                             size_t id_size, const char *rank, size_t rank_size) {
    return (dedup_status)input_batch_add(batch, optional(text, text_size), optional(id, id_size),
                                         optional(rank, rank_size));
}

dedup_status dedup_batch_add_json(dedup_batch *batch, const char *record, size_t record_size) {
    return (dedup_status)input_batch_add_json(batch, optional(record, record_size));
}

dedup_status dedup_batch_set_group(dedup_batch *batch, size_t field, const char *value,
                                   size_t value_size) {
    return (dedup_status)input_batch_set_group(batch, field, optional(value, value_size));
}

int dedup_batch_is_full(const dedup_batch *batch) {
    return input_batch_is_full(batch);
}
