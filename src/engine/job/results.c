#include "engine/job/results.h"

#include "engine/job/notify.h"

Sink *job_open_output(Job *job, Failure *failure) {
    Sink *sink = job->settings.output
                     ? sink_open(job->settings.output, job_threads(job), failure)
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
    Sink *sink = is_log ? sink_open(settings->removed, job_threads(job), failure)
                        : job_open_output(job, failure);
    if (sink)
        results->writer = rows_start(
            sink, kind, (OutputFormat)(is_log ? settings->log_format : settings->format));
    return sink != NULL;
}

bool results_are_wanted(const Results *results) {
    return results->writer.sink || results->on_match;
}

static RowDocument row_document(const dedup_document *document) {
    return (RowDocument){{document->id, document->id_size},
                         {document->file, document->file_size},
                         document->line,
                         document->is_reference != 0,
                         {document->preview, document->preview_size}};
}

bool results_add(Results *results, const dedup_match *match, Failure *failure) {
    void *context = results->job->match_context;
    if (!cancel_check(&results->job->cancel, failure))
        return false;
    if (results->on_match && results->on_match(context, match) != 0)
        return fail(failure, FAILURE_CANCELLED, "stopped by the match callback");
    if (!results->writer.sink)
        return true;
    Row row = {row_document(match->a),   row_document(match->b), match->jaccard,
               match->is_estimated != 0, match->cluster,         match->cluster_size};
    rows_write(&results->writer, &row);
    return sink_check(results->writer.sink, failure);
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
