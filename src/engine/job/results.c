#include "engine/job/results.h"

#include "engine/job/notify.h"

Sink *job_open_output(Job *job, Failure *failure) {
    Sink *sink = job->settings.output
                     ? sink_open(job->settings.output, job->compressors, failure)
                     : sink_open_callback(job->on_output, job->output_context, failure);
    if (sink && job->on_progress)
        sink_announce_with(sink, job_announce_writing, job);
    return sink;
}

bool results_open(Results *results, Job *job, ResultsKind kind, Failure *failure) {
    *results = (Results){.job = job, .on_match = job->on_match};
    const Settings *settings = &job->settings;
    bool is_log = kind == RESULTS_REMOVALS;
    if (is_log ? !settings->removed : !settings->output && !job->on_output)
        return true;
    Sink *sink = is_log ? sink_open(settings->removed, job->compressors, failure)
                        : job_open_output(job, failure);
    if (!sink)
        return false;
    results->writer =
        rows_start(sink, kind, (OutputFormat)(is_log ? settings->log_format : settings->format));
    results->writer.has_containment = settings->measure == MEASURE_CONTAINMENT;
    return true;
}

bool results_are_wanted(const Results *results) {
    return results->writer.sink || results->on_match;
}

RowDocument row_document(const dedup_document *document) {
    return (RowDocument){{document->id, document->id_size},
                         {document->file, document->file_size},
                         document->line,
                         document->is_reference != 0,
                         {document->preview, document->preview_size}};
}

bool results_call_back(const Results *results, const dedup_match *match, Failure *failure) {
    return cancel_check(&results->job->cancel, failure) &&
           (!results->on_match || results->on_match(results->job->match_context, match) == 0 ||
            fail(failure, FAILURE_CANCELLED, "stopped by the match callback"));
}

static bool write_row(RowWriter *writer, const dedup_match *match, Failure *failure) {
    if (!writer->sink)
        return true;
    Row row = {row_document(match->a),   row_document(match->b), match->jaccard,
               match->is_estimated != 0, match->cluster,         match->cluster_size,
               match->containment};
    rows_write(writer, &row);
    return sink_check(writer->sink, failure);
}

bool results_add(Results *results, const dedup_match *match, Failure *failure) {
    return results_call_back(results, match, failure) &&
           write_row(&results->writer, match, failure);
}

/* ---- Many at once: a task formats its rows in memory, and passes them on when its turn comes ----
 */

/* A task with very long ids leaves the rest of its rows for its turn. */
#define MAX_DRAFT_BYTES (512 * KIB)

typedef struct {
    const Results *results;
    size_t count;
    MatchMaker *make;
    void *context;
    WorkQueue *queue; /* of the compressors; its lock is over the two below */
    size_t turn;
    bool has_failed;
} Formatting;

/* Formats the rows from `*next` into `draft`, and moves `*next` past them. */
static bool draft_rows(const Formatting *formatting, RowWriter writer, size_t *next, size_t end,
                       unsigned thread, Buffer *draft, Failure *failure) {
    bool ok = (writer.sink = sink_open_buffer(draft, failure)) != NULL;
    for (dedup_match match; ok && *next < end && draft->size < MAX_DRAFT_BYTES; ++*next)
        ok = formatting->make(formatting->context, *next, thread, &match, &writer.members,
                              failure) &&
             write_row(&writer, &match, failure);
    ok = ok && sink_finish(writer.sink, failure);
    sink_free(writer.sink);
    return ok;
}

/* Hands over the rows from `first`. Those before `drafted` are formatted in `draft`. */
static bool pass_rows(const Formatting *formatting, RowWriter writer, size_t first, size_t drafted,
                      size_t end, unsigned thread, Slice draft, Failure *failure) {
    const Results *results = formatting->results;
    dedup_match match;
    bool ok = cancel_check(&results->job->cancel, failure);
    for (size_t i = first; ok && results->on_match && i < drafted; i++)
        ok = formatting->make(formatting->context, i, thread, &match, &writer.members, failure) &&
             results_call_back(results, &match, failure);
    if (ok && drafted > first) {
        sink_write(writer.sink, draft.data, draft.size);
        writer.has_begun = true;
        ok = sink_check(writer.sink, failure);
    }
    for (size_t i = drafted; ok && i < end; i++)
        ok = formatting->make(formatting->context, i, thread, &match, &writer.members, failure) &&
             results_call_back(results, &match, failure) && write_row(&writer, &match, failure);
    return ok;
}

static bool format_task(void *context, size_t task, unsigned thread, Failure *failure) {
    Formatting *formatting = context;
    WorkQueue *queue = formatting->queue;
    size_t first = task * RESULTS_PER_TASK;
    size_t end = least(first + RESULTS_PER_TASK, formatting->count);
    RowWriter writer = formatting->results->writer;
    writer.has_begun |= task > 0;

    work_queue_lock(queue);
    bool has_turn = formatting->turn == task;
    work_queue_unlock(queue);
    Buffer draft = {0};
    size_t drafted = first;
    bool ok = has_turn || draft_rows(formatting, writer, &drafted, end, thread, &draft, failure);

    work_queue_lock(queue);
    while (formatting->turn != task)
        work_queue_wait(queue, (WorkEvent){formatting, task}, WAIT_IN_LINE);
    bool is_wanted = !formatting->has_failed;
    work_queue_unlock(queue);
    if (ok && is_wanted)
        ok = pass_rows(formatting, writer, first, drafted, end, thread, buffer_slice(&draft),
                       failure);
    buffer_free(&draft);

    work_queue_lock(queue);
    formatting->has_failed |= !ok;
    (void)work_queue_wake(queue, (WorkEvent){formatting, ++formatting->turn});
    work_queue_unlock(queue);
    return ok;
}

bool results_add_all(Results *results, Threads threads, size_t count, MatchMaker *make,
                     void *context, Failure *failure) {
    Formatting formatting = {results, count, make, context,
                             .queue = &results->job->compressors->queue};
    /* Every task that is started must take its turn, so the tasks look for a stop themselves. */
    Threads team = {results->writer.sink ? threads.count : 1, NULL};
    bool ok =
        threads_for(team, tasks_of(count, RESULTS_PER_TASK), format_task, &formatting, failure);
    results->writer.has_begun |= count > 0;
    return ok;
}

bool results_finish(Results *results, Failure *failure) {
    if (!results->writer.sink)
        return true;
    rows_end(&results->writer);
    return sink_finish(results->writer.sink, failure);
}

bool results_publish(Results *results, Failure *failure) {
    return results_finish(results, failure) &&
           (!results->writer.sink || sink_publish(results->writer.sink, failure));
}

void results_free(Results *results) {
    sink_free(results->writer.sink);
}
