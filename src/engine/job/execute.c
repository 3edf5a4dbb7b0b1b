#include "engine/job/execute.h"

#include "engine/job/few_documents.h"
#include "engine/job/notify.h"
#include "engine/job/output_guard.h"
#include "input/extract/extractor.h"
#include "options/table.h"
#include "output/summary.h"
#include "output/text_layout.h"

typedef struct {
    Job *job;
    Command *command;
    void *argument;
} CommandCall;

static void forget_run(Job *job) {
    job->stats.count = 0;
    job->notes.size = job->stats_json.size = job->summary.size = 0;
    job->lost_note = false;
    job->files_read.count = 0;
    table_free(&job->warnings);
    atomic_store(&job->next_progress, 0);
}

static bool render(const Stats *stats, void (*write)(const Stats *, Sink *), Slice ending,
                   Buffer *text, Failure *failure) {
    Sink *sink = sink_open_buffer(text, failure);
    if (!sink)
        return false;
    write(stats, sink);
    sink_write(sink, ending.data, ending.size);
    sink_write(sink, "", 1);
    bool ok = sink_publish(sink, failure);
    sink_free(sink);
    return ok;
}

static bool finish_stats(Job *job, Sink *stats, Failure *failure) {
    if (job->lost_note)
        return fail(failure, FAILURE_MEMORY, "out of memory while writing the summary");
    if (!render(&job->stats, stats_write_json, slice_of(""), &job->stats_json, failure) ||
        !render(&job->stats, stats_write_summary, buffer_slice(&job->notes), &job->summary,
                failure))
        return false;
    if (!stats)
        return true;
    sink_puts(stats, job->stats_json.data);
    sink_puts(stats, "\n");
    return sink_publish(stats, failure);
}

/* The command cannot be given a source with no name, which is in a caller's memory. */
static void point_to_explain(Job *job) {
    if (!command_is_among(job->command, "find filter annotate") || job->settings.stream ||
        job->settings.leaks || !(dedup_job_stat(job, "duplicates") > 0))
        return;
    for (size_t i = 0; i < job->inputs.count; i++)
        if (!job->inputs.items[i].name)
            return;
    job_note(job, "to see why a document is a duplicate: dedup explain ID INPUT...");
}

static void tell_of_extraction(Job *job) {
    const Extractor *extractor = job->extractor;
    if (extractor->blank)
        job_warn(job,
                 "no text in %s, such as %s, which match nothing and are kept; a scan needs a "
                 "--converter that recognises text",
                 cell_noun(extractor->blank, "document").text, extractor->first_blank);
    if (extractor->with_attachments)
        job_note(job, "%s with attachments, which are not compared",
                 cell_noun(extractor->with_attachments, "message").text);
    for (size_t i = 0; i < extractor->converter_count; i++)
        if (!extractor->converters[i].is_used &&
            strncmp(job->command, "stage", strlen("stage")) != 0)
            job_warn(job,
                     "--converter '%.200s=...' matches no file; letter case counts, and so does a "
                     "suffix such as .gz",
                     extractor->converters[i].glob);
    if (extractor->unextracted && !command_is_among(job->command, "annotate trim"))
        job_note(
            job,
            "%s with PDF, Office, e-book, notebook or mail content: --extract compares their text",
            cell_noun(extractor->unextracted, "file").text);
}

static bool run_command(const CommandCall *call, Failure *failure) {
    Job *job = call->job;
    double start = clock_seconds();
    Sink *stats = NULL; /* opened first, so that a bad path fails before the work */
    if (job->settings.stats && !(stats = sink_open(job->settings.stats, job->compressors, failure)))
        return false;
    bool ok = call->command(job, call->argument, failure) &&
              (!job->report || sink_publish(job->report, failure));
    sink_free(job->report);
    job->report = NULL;
    if (ok) {
        few_documents_warn(job);
        tell_of_extraction(job);
        point_to_explain(job);
    }
    job_measure(job, "seconds", round((clock_seconds() - start) * 1e6) / 1e6);
    ok = ok && finish_stats(job, stats, failure);
    sink_free(stats);
    return ok;
}

static bool run_call(void *context, Failure *failure) {
    const CommandCall *call = context;
    Job *job = call->job;
    CompressorPool compressors;
    compressor_pool_init(
        &compressors, job_threads(job),
        (CompressionLevel){settings_has(&job->settings, "level"), job->settings.level});
    job->compressors = &compressors;
    Extractor extractor;
    extractor_init(job->extractor = &extractor);
    bool ok = run_command(call, failure);
    extractor_free(&extractor);
    job->extractor = NULL;
    job->compressors = NULL;
    compressor_pool_free(&compressors);
    return ok;
}

dedup_status job_run(Job *job, const char *name, Command *command, void *argument) {
    CommandCall call = {job, command, argument};
    Failure *failure = &job->failure;
    *failure = (Failure){0};
    job->command = name;
    forget_run(job);
    bool ok = cancel_check(&job->cancel, failure) &&
              settings_prepare(&job->settings, name, failure) && job_guard_outputs(job, failure) &&
              threads_isolate(run_call, &call, failure);
    if (!ok)
        forget_run(job);
    return job_conclude(job, ok);
}
