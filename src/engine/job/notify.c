#include "engine/job/notify.h"

#include <stdarg.h>
#include <stdio.h>

#define PROGRESS_INTERVAL 0.1

/* ---- Messages ---- */

typedef struct {
    char text[FAILURE_MESSAGE_SIZE];
} Message;

/* Messages quote paths and ids, which may hold anything. */
PRINTF_LIKE(2, 0) static void compose(Message *message, const char *format, va_list arguments) {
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
    if (!job->on_warning)
        return;
    Message message;
    va_list arguments;
    va_start(arguments, format);
    compose(&message, format, arguments);
    va_end(arguments);
    pthread_mutex_lock(&job->callback_lock);
    if (is_new_warning(&job->warnings, message.text))
        job->on_warning(job->warning_context, message.text);
    pthread_mutex_unlock(&job->callback_lock);
}

void job_note(Job *job, const char *format, ...) {
    Message message;
    va_list arguments;
    va_start(arguments, format);
    compose(&message, format, arguments);
    va_end(arguments);
    Failure ignored;
    pthread_mutex_lock(&job->stats_lock);
    job->lost_note |= !buffer_printf(&job->notes, &ignored, "%s\n", message.text);
    pthread_mutex_unlock(&job->stats_lock);
}

static void report_progress(Job *job, const dedup_progress *progress) {
    pthread_mutex_lock(&job->callback_lock);
    job->on_progress(job->progress_context, progress);
    pthread_mutex_unlock(&job->callback_lock);
}

void job_progress(Job *job, const dedup_progress *progress) {
    if (!job->on_progress)
        return;
    double now = clock_seconds();
    double due = atomic_load(&job->next_progress);
    if (now >= due &&
        atomic_compare_exchange_strong(&job->next_progress, &due, now + PROGRESS_INTERVAL))
        report_progress(job, progress);
}

void job_advance(void *job, double fraction) {
    dedup_progress progress = ((const Job *)job)->phase;
    progress.fraction = fraction;
    job_progress(job, &progress);
}

void job_announce_writing(void *job) {
    report_progress(job, &(dedup_progress){.stage = "writing", .fraction = (double)NAN});
}

/* ---- Statistics ---- */

static void record(Job *job, Stat item) {
    pthread_mutex_lock(&job->stats_lock);
    stats_set(&job->stats, item);
    pthread_mutex_unlock(&job->stats_lock);
}

void job_count(Job *job, const char *key, uint64_t value) {
    record(job, (Stat){key, STAT_COUNT, .count = value, .value = (double)value});
}

static void count_more(Job *job, const char *key, uint64_t more) {
    const Stat *so_far = stats_find(&job->stats, key);
    if (so_far)
        job_count(job, key, so_far->count + more);
}

void job_count_checks(Job *job, uint64_t candidates, uint64_t exact_checks) {
    count_more(job, "candidates", candidates);
    count_more(job, "exact_checks", exact_checks);
}

void job_measure(Job *job, const char *key, double value) {
    record(job, (Stat){key, STAT_MEASURE, .value = value});
}

void job_word(Job *job, const char *key, const char *word) {
    record(job, (Stat){key, STAT_WORD, .value = (double)NAN, .word = word});
}

bool job_list(Job *job, const char *key, ListWriter *write, const void *context, Failure *failure) {
    Buffer json = {0};
    Sink *sink = sink_open_buffer(&json, failure);
    if (!sink)
        return false;
    write(&(JsonWriter){.sink = sink}, context);
    sink_write(sink, "", 1);
    bool ok = sink_publish(sink, failure);
    sink_free(sink);
    if (!ok) {
        buffer_free(&json);
        return false;
    }
    pthread_mutex_lock(&job->stats_lock);
    buffer_free(&job->stat_list);
    job->stat_list = json;
    stats_set(&job->stats, (Stat){key, STAT_LIST, .value = (double)NAN, .word = json.data});
    pthread_mutex_unlock(&job->stats_lock);
    return true;
}

void job_time(Job *job, const char *stage, double start) {
    record(job, (Stat){stage, STAT_STAGE, .value = clock_seconds() - start});
}
