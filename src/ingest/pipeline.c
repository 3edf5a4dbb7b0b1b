#include "ingest/pipeline.h"

#include <math.h>
#include <pthread.h>

#include "input/reader.h"

enum { MAX_LANES = 24, MAX_RUN_ENTRIES = 128, RUNS_PER_THREAD = 8 };

typedef struct {
    InputReader *reader; /* NULL until its first read */
    size_t first, count;
    uint64_t batches;
    bool is_open, is_busy;
} Lane;

typedef struct {
    const Pipeline *pipeline;
    InputOptions options;
    Cancel stop; /* ends a read that waits on a pipe, once an ordered pipeline has failed */
    size_t run_entries;
    bool is_alone; /* one thread works, until the input proves to be more than a little */

    pthread_mutex_t lock; /* over all below */
    pthread_cond_t lane_freed, commit_ended;
    Lane lanes[MAX_LANES];
    size_t next_entry;
    uint64_t bytes, commits;
    bool is_committing;
    bool has_failed;
    uint64_t failed_run, failed_batch; /* lanes before the earliest failure go on */
    Failure *failure;
} Reading;

static bool is_past_failure(const Reading *reading, uint64_t run, uint64_t batch) {
    return reading->has_failed && (run != reading->failed_run ? run > reading->failed_run
                                                              : batch >= reading->failed_batch);
}

static void record_failure(Reading *reading, const ParsedBatch *batch, const Failure *failure) {
    pthread_mutex_lock(&reading->lock);
    if (!is_past_failure(reading, batch->run, batch->number)) {
        reading->has_failed = true;
        reading->failed_run = batch->run;
        reading->failed_batch = batch->number;
        *reading->failure = *failure;
    }
    atomic_store(&reading->stop.requested, reading->pipeline->is_ordered);
    pthread_cond_broadcast(&reading->commit_ended);
    pthread_mutex_unlock(&reading->lock);
}

/* Under the lock. Sets `must_wait` if there is no lane now, but may be one later. */
static Lane *choose_lane(Reading *reading, bool *must_wait) {
    Lane *earliest = NULL;
    Lane *unused = NULL;
    *must_wait = false;
    for (Lane *lane = reading->lanes; lane < reading->lanes + MAX_LANES; lane++) {
        if (!lane->is_open)
            unused = lane;
        else if (lane->is_busy)
            *must_wait = true;
        else if (!is_past_failure(reading, lane->first, lane->batches) &&
                 (!earliest || lane->first < earliest->first))
            earliest = lane;
    }
    size_t left = reading->pipeline->first + reading->pipeline->count - reading->next_entry;
    if (earliest || !unused || left == 0 || reading->has_failed)
        return earliest;
    *unused = (Lane){
        .first = reading->next_entry, .count = least(left, reading->run_entries), .is_open = true};
    reading->next_entry += unused->count;
    return unused;
}

/* Returns a lane to read from, and numbers the batch; or NULL when the work is over. */
static Lane *take_lane(Reading *reading, ParsedBatch *batch) {
    const Pipeline *pipeline = reading->pipeline;
    pthread_mutex_lock(&reading->lock);
    Lane *lane = NULL;
    for (bool must_wait; !(lane = choose_lane(reading, &must_wait)) && must_wait;)
        pthread_cond_wait(&reading->lane_freed, &reading->lock);
    if (lane) {
        lane->is_busy = true;
        batch->run = lane->first;
        batch->number = lane->batches;
        /* Sizes are not known, but many entries are a fair measure. */
        batch->fraction = pipeline->count < 100 || pipeline->is_ordered
                              ? (double)NAN
                              : (double)(lane->first - pipeline->first) / (double)pipeline->count;
    }
    pthread_mutex_unlock(&reading->lock);
    return lane;
}

/* Reads a batch and gives the lane back. False if the lane has ended or failed. */
static bool read_batch(Reading *reading, Lane *lane, const ParsedBatch *batch, InputBatch *input,
                       Failure *failure) {
    bool ended = false;
    if (!lane->reader)
        lane->reader = input_reader_new(reading->pipeline->list, lane->first, lane->count,
                                        &reading->options, failure);
    bool ok = lane->reader && cancel_check(&reading->stop, failure) &&
              input_read(lane->reader, input, &ended, failure);
    if (!ok)
        record_failure(reading, batch, failure);
    if (!ok || ended) {
        input_reader_free(lane->reader);
        lane->reader = NULL;
    }
    pthread_mutex_lock(&reading->lock);
    lane->is_open = lane->reader != NULL;
    lane->is_busy = false;
    lane->batches++;
    pthread_cond_broadcast(&reading->lane_freed);
    pthread_mutex_unlock(&reading->lock);
    return ok && !ended;
}

static void commit_batch(Reading *reading, const ParsedBatch *batch, Failure *failure) {
    const Pipeline *pipeline = reading->pipeline;
    pthread_mutex_lock(&reading->lock);
    bool is_wanted = true;
    while ((is_wanted = !is_past_failure(reading, batch->run, batch->number)) &&
           (reading->is_committing || (pipeline->is_ordered && reading->commits != batch->number)))
        pthread_cond_wait(&reading->commit_ended, &reading->lock);
    reading->is_committing |= is_wanted;
    pthread_mutex_unlock(&reading->lock);
    if (!is_wanted)
        return;
    if (pipeline->commit && !pipeline->commit(pipeline->context, batch, failure))
        record_failure(reading, batch, failure);
    pthread_mutex_lock(&reading->lock);
    reading->is_committing = false;
    reading->commits++;
    reading->bytes += batch->parsed.counts.bytes;
    pthread_cond_broadcast(&reading->commit_ended);
    pthread_mutex_unlock(&reading->lock);
}

static bool needs_team(const Reading *reading) {
    return reading->is_alone && !reading->has_failed && reading->bytes >= SMALL_INPUT_BYTES;
}

/* One thread's loop: reads, parses, processes and commits batches until none are left or the run is
 * cancelled. Failures go to record_failure. */
static bool work(void *context, size_t index, unsigned thread, Failure *failure) {
    (void)index;
    Reading *reading = context;
    const Pipeline *pipeline = reading->pipeline;
    InputBatch *input = input_batch_new(&reading->options, failure);
    ParsedBatch batch = {.input = input, .thread = thread};
    if (!input)
        record_failure(reading, &batch, failure);
    for (Lane *lane; input && !needs_team(reading) && (lane = take_lane(reading, &batch));) {
        if (!read_batch(reading, lane, &batch, input, failure))
            continue;
        if (input_parse(input, &batch.parsed, failure) &&
            pipeline->process(pipeline->context, &batch, failure))
            commit_batch(reading, &batch, failure);
        else
            record_failure(reading, &batch, failure);
    }
    input_batch_free(input);
    return true;
}

bool pipeline_run(const Pipeline *pipeline, Failure *failure) {
    if (pipeline->count == 0)
        return true;
    size_t even_share = pipeline->count / ((size_t)pipeline->threads * RUNS_PER_THREAD);
    Reading reading = {.pipeline = pipeline,
                       .options = *pipeline->options,
                       .stop.parent = pipeline->options->cancel,
                       .run_entries = pipeline->is_ordered
                                          ? pipeline->count
                                          : greatest(1, least(even_share, MAX_RUN_ENTRIES)),
                       .is_alone = pipeline->threads > 1,
                       .lock = PTHREAD_MUTEX_INITIALIZER,
                       .lane_freed = PTHREAD_COND_INITIALIZER,
                       .commit_ended = PTHREAD_COND_INITIALIZER,
                       .next_entry = pipeline->first,
                       .failure = failure};
    reading.options.cancel = &reading.stop;
    Failure unused;
    (void)work(&reading, 0, 0, &unused);
    if (needs_team(&reading)) {
        reading.is_alone = false;
        (void)threads_for((Threads){pipeline->threads, NULL}, pipeline->threads, work, &reading,
                          &unused);
    }
    for (size_t i = 0; i < MAX_LANES; i++)
        input_reader_free(reading.lanes[i].reader);
    pthread_cond_destroy(&reading.commit_ended);
    pthread_cond_destroy(&reading.lane_freed);
    pthread_mutex_destroy(&reading.lock);
    return !reading.has_failed;
}
