#include "engine/job/execute.h"

#include "engine/job/notify.h"
#include "engine/job/output_guard.h"
#include "input/file_names.h"
#include "options/word_list.h"
#include "output/summary.h"

#include <sys/stat.h>

typedef struct {
    Job *job;
    const char *name;
    Command *command;
    void *argument;
} CommandCall;

static void forget_run(Job *job) {
    job->stats.count = 0;
    job->notes.size = job->stats_json.size = job->summary.size = 0;
    job->lost_note = false;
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

/* Nobody looks for duplicates among one document, so its lines were probably meant. */
static void hint_at_lines(Job *job, const char *command) {
    const InputArgument *input = job->inputs.items;
    struct stat status;
    if (words_find("find pairs filter report", slice_of(command)) == WORD_ABSENT ||
        job->inputs.count != 1 || job->references.count || input->source ||
        job->settings.input_format != INPUT_AUTO || dedup_job_stat(job, "documents") != 1 ||
        stat(input->name, &status) != 0 || !S_ISREG(status.st_mode))
        return;
    const FileFormat *named = name_meaning(input->name).format;
    if (named == &NO_FORMAT || named == &TEXT_FORMAT)
        job_note(job, "%s is one document; to compare its lines, add --input-format lines",
                 input->name);
}

/* The command cannot be given a source with no name, which is in a caller's memory. */
static void point_to_explain(Job *job, const char *command) {
    if (words_find("find filter", slice_of(command)) == WORD_ABSENT || job->settings.stream ||
        job->settings.leaks || !(dedup_job_stat(job, "duplicates") > 0))
        return;
    for (size_t i = 0; i < job->inputs.count; i++)
        if (!job->inputs.items[i].name)
            return;
    job_note(job, "to see why a document is a duplicate: dedup explain ID INPUT...");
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
        hint_at_lines(job, call->name);
        point_to_explain(job, call->name);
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
    bool ok = run_command(call, failure);
    job->compressors = NULL;
    compressor_pool_free(&compressors);
    return ok;
}

dedup_status job_run(Job *job, const char *name, Command *command, void *argument) {
    CommandCall call = {job, name, command, argument};
    Failure *failure = &job->failure;
    *failure = (Failure){0};
    forget_run(job);
    bool ok = cancel_check(&job->cancel, failure) &&
              settings_prepare(&job->settings, name, failure) && job_guard_outputs(job, failure) &&
              threads_isolate(run_call, &call, failure);
    if (!ok)
        forget_run(job);
    return job_conclude(job, ok);
}
