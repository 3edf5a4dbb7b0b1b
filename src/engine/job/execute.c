/* What surrounds every command, and the services that it calls while it runs. */
#include "engine/job/private.h"

#include "input/file_names.h"
#include "options/word_list.h"

#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>

#define PROGRESS_INTERVAL 0.1

Threads job_threads(const Job *job) {
    uint64_t count = job->settings.threads ? job->settings.threads : machine_cores();
    return (Threads){(unsigned)least(count, MOST_THREADS), &job->cancel};
}

const char *job_temp_dir(const Job *job) {
    const char *folder = job->settings.temp_dir ? job->settings.temp_dir : getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

/* ---- Messages ---- */

typedef struct {
    char text[FAILURE_MESSAGE_SIZE];
} Message;

/* Messages quote paths and ids, which may hold anything. */
static void compose(Message *message, const char *format, va_list arguments) PRINTF_LIKE(2, 0);
static void compose(Message *message, const char *format, va_list arguments) {
    Message raw;
    if (vsnprintf(raw.text, sizeof raw.text, format, arguments) < 0)
        raw.text[0] = '\0';
    escape_message(message->text, sizeof message->text, raw.text);
}

/* Short of memory, it errs towards saying a thing twice. */
static bool is_new_warning(Table *given, const char *text) {
    Failure ignored;
    uint64_t *slot = table_claim(given, hash_bytes(text, strlen(text), 0), &ignored);
    if (!slot)
        return true;
    bool is_new = *slot == TABLE_ABSENT;
    *slot = 0;
    return is_new;
}

void job_warn(Job *job, const char *format, ...) {
    JobPrivate *state = job->private_state;
    if (!state->on_warning)
        return;
    Message message;
    va_list arguments;
    va_start(arguments, format);
    compose(&message, format, arguments);
    va_end(arguments);
    pthread_mutex_lock(&state->callback_lock);
    if (is_new_warning(&state->warnings, message.text))
        state->on_warning(state->warning_context, message.text);
    pthread_mutex_unlock(&state->callback_lock);
}

void job_note(Job *job, const char *format, ...) {
    JobPrivate *state = job->private_state;
    Message message;
    va_list arguments;
    va_start(arguments, format);
    compose(&message, format, arguments);
    va_end(arguments);
    Failure ignored;
    pthread_mutex_lock(&state->stats_lock);
    state->lost_note |= !buffer_printf(&state->notes, &ignored, "%s\n", message.text);
    pthread_mutex_unlock(&state->stats_lock);
}

static void report_progress(JobPrivate *state, const dedup_progress *progress) {
    pthread_mutex_lock(&state->callback_lock);
    state->on_progress(state->progress_context, progress);
    pthread_mutex_unlock(&state->callback_lock);
}

void job_progress(Job *job, const dedup_progress *progress) {
    JobPrivate *state = job->private_state;
    if (!state->on_progress)
        return;
    double now = clock_seconds();
    double due = atomic_load(&state->next_progress);
    if (now >= due &&
        atomic_compare_exchange_strong(&state->next_progress, &due, now + PROGRESS_INTERVAL))
        report_progress(state, progress);
}

bool job_has_output(const Job *job) {
    return job->settings.output || job->private_state->on_output;
}

/* This report is never dropped: it is the cue to take a progress line off the screen. */
static void announce_writing(void *state) {
    report_progress(state, &(dedup_progress){.stage = "writing", .fraction = (double)NAN});
}

Sink *job_open_output(Job *job, Failure *failure) {
    JobPrivate *state = job->private_state;
    Sink *sink = job->settings.output
                     ? sink_open(job->settings.output, job_threads(job), failure)
                     : sink_open_callback(state->on_output, state->output_context, failure);
    if (sink && state->on_progress)
        sink_announce_with(sink, announce_writing, state);
    return sink;
}

/* ---- Figures ---- */

static void record(Job *job, Stat item) {
    pthread_mutex_lock(&job->private_state->stats_lock);
    stats_set(&job->private_state->stats, item);
    pthread_mutex_unlock(&job->private_state->stats_lock);
}

void job_count(Job *job, const char *key, uint64_t value) {
    record(job, (Stat){key, STAT_COUNT, .count = value, .value = (double)value});
}

void job_measure(Job *job, const char *key, double value) {
    record(job, (Stat){key, STAT_MEASURE, .value = value});
}

void job_word(Job *job, const char *key, const char *word) {
    record(job, (Stat){key, STAT_WORD, .value = (double)NAN, .word = word});
}

void job_count_passed(Job *job, const InputList *list) {
    if (list->hidden)
        job_count(job, "hidden", list->hidden);
    if (list->links)
        job_count(job, "links", list->links);
}

void job_time(Job *job, const char *stage, double start) {
    record(job, (Stat){stage, STAT_STAGE, .value = clock_seconds() - start});
}

/* ---- A run ---- */

typedef struct {
    Job *job;
    const char *name;
    Command *command;
    void *argument;
} CommandCall;

static void forget_run(JobPrivate *state) {
    state->stats.count = 0;
    state->notes.size = state->stats_json.size = state->summary.size = 0;
    state->lost_note = false;
    table_free(&state->warnings);
    atomic_store(&state->next_progress, 0);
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

static bool close_figures(JobPrivate *state, Sink *stats, Failure *failure) {
    if (state->lost_note)
        return fail(failure, FAILURE_MEMORY, "out of memory while writing the summary");
    if (!render(&state->stats, stats_write_json, slice_of(""), &state->stats_json, failure) ||
        !render(&state->stats, stats_write_summary, buffer_slice(&state->notes), &state->summary,
                failure))
        return false;
    if (!stats)
        return true;
    sink_puts(stats, state->stats_json.data);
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
    InputFormat named = name_meaning(input->name).format;
    if (named == INPUT_AUTO || named == INPUT_TEXT)
        job_note(job, "%s is one document; to compare its lines, add --input-format lines",
                 input->name);
}

static bool run_call(void *context, Failure *failure) {
    const CommandCall *call = context;
    Job *job = call->job;
    double start = clock_seconds();
    Sink *stats = NULL; /* opened first, so that a bad path fails before the work */
    if (job->settings.stats && !(stats = sink_open(job->settings.stats, job_threads(job), failure)))
        return false;
    bool ok = call->command(job, call->argument, failure);
    if (ok)
        hint_at_lines(job, call->name);
    job_measure(job, "seconds", round((clock_seconds() - start) * 1e6) / 1e6);
    ok = ok && close_figures(job->private_state, stats, failure);
    sink_free(stats);
    return ok;
}

dedup_status job_run(Job *job, const char *name, Command *command, void *argument) {
    CommandCall call = {job, name, command, argument};
    Failure *failure = &job->failure;
    *failure = (Failure){0};
    forget_run(job->private_state);
    bool ok = cancel_check(&job->cancel, failure) &&
              settings_prepare(&job->settings, name, failure) && job_guard_outputs(job, failure) &&
              threads_isolate(run_call, &call, failure);
    if (!ok)
        forget_run(job->private_state);
    return job_conclude(job, ok);
}
