#include "ingest/pipeline.h"

#include "input/extract/extractor.h"
#include "input/field_tally.h"
#include "input/reader.h"

#include <math.h>
#include <sys/resource.h>

enum { MAX_RUN_ENTRIES = 128, RUNS_PER_THREAD = 8 };

/* A file that is read, a copy of an archive in it, and as much again for the rest of the run. */
enum { FILES_PER_LANE = 4 };

typedef struct {
    InputReader *reader; /* NULL until its first read */
    size_t first, count;
    uint64_t batches, commits;
    uint64_t numbered, documents; /* the batches whose documents are counted, and that count */
    unsigned holders;             /* threads that have a batch of it */
    bool is_open, is_busy;
} Lane;

typedef struct {
    const Pipeline *pipeline;
    InputOptions options;
    Cancel stop; /* ends a read that waits on a pipe, once an ordered pipeline has failed */
    size_t run_entries;
    bool is_alone; /* one thread works, until the input proves to be more than a little */

    WorkQueue *queue; /* its lock is over all below */
    Lane *lanes;
    unsigned lane_count;
    size_t next_entry;
    uint64_t bytes;
    bool is_committing; /* where commits have no order */
    bool has_failed;
    uint64_t failed_run, failed_batch; /* lanes before the earliest failure go on */
    Failure *failure;
} PipelineRun;

static WorkEvent lane_freed(const PipelineRun *reading) {
    return (WorkEvent){&reading->lanes, 0};
}

static bool commits_in_order(const Pipeline *pipeline) {
    return pipeline->is_ordered || pipeline->commits_by_lane;
}

static bool is_past_failure(const PipelineRun *reading, uint64_t run, uint64_t batch) {
    return reading->has_failed && (run != reading->failed_run ? run > reading->failed_run
                                                              : batch >= reading->failed_batch);
}

static void record_failure(PipelineRun *reading, const ParsedBatch *batch, const Failure *failure) {
    work_queue_lock(reading->queue);
    if (!is_past_failure(reading, batch->run, batch->number)) {
        reading->has_failed = true;
        reading->failed_run = batch->run;
        reading->failed_batch = batch->number;
        *reading->failure = *failure;
    }
    atomic_store(&reading->stop.requested, reading->pipeline->is_ordered);
    work_queue_wake_all(reading->queue);
    work_queue_unlock(reading->queue);
}

/* Returns the commits that a new batch of the lane would have to wait for. */
static unsigned line_of(const PipelineRun *reading, const Lane *lane) {
    return reading->pipeline->commits_by_lane ? lane->holders : 0;
}

static bool is_better(const PipelineRun *reading, const Lane *lane, const Lane *other) {
    unsigned line = line_of(reading, lane);
    unsigned other_line = line_of(reading, other);
    return line != other_line ? line < other_line : lane->first < other->first;
}

/* Under the lock. Sets `must_wait` if there is no lane now, but may be work later. */
static Lane *choose_lane(PipelineRun *reading, bool *must_wait) {
    Lane *best = NULL;
    Lane *unused = NULL;
    *must_wait = false;
    for (Lane *lane = reading->lanes; lane < reading->lanes + reading->lane_count; lane++) {
        *must_wait |= lane->holders > 0;
        if (!lane->is_open && !lane->holders && !unused)
            unused = lane;
        if (lane->is_open && !lane->is_busy &&
            !is_past_failure(reading, lane->first, lane->batches) &&
            (!best || is_better(reading, lane, best)))
            best = lane;
    }
    size_t left = reading->pipeline->first + reading->pipeline->count - reading->next_entry;
    if ((best && !line_of(reading, best)) || !unused || left == 0 || reading->has_failed)
        return best;
    *unused = (Lane){
        .first = reading->next_entry, .count = least(left, reading->run_entries), .is_open = true};
    reading->next_entry += unused->count;
    return unused;
}

/* Does what is queued, then returns a lane to read from and numbers the batch; or returns NULL when
 * the work is over. */
static Lane *take_lane(PipelineRun *reading, ParsedBatch *batch) {
    const Pipeline *pipeline = reading->pipeline;
    work_queue_lock(reading->queue);
    Lane *lane = NULL;
    for (bool must_wait = true; !lane && must_wait;)
        if (!work_queue_help(reading->queue) && !(lane = choose_lane(reading, &must_wait)) &&
            must_wait)
            work_queue_wait(reading->queue, lane_freed(reading), WAIT_IDLE);
    if (lane) {
        lane->is_busy = true;
        lane->holders++;
        batch->lane = (unsigned)(lane - reading->lanes);
        batch->run = lane->first;
        batch->number = lane->batches;
        /* Sizes are not known, but many entries are a fair measure. */
        batch->fraction = pipeline->count < 100 || pipeline->is_ordered
                              ? (double)NAN
                              : (double)(lane->first - pipeline->first) / (double)pipeline->count;
    } else {
        work_queue_wake_all(reading->queue);
    }
    work_queue_unlock(reading->queue);
    return lane;
}

/* Reads a batch and lets another thread at the lane. False if the lane has ended or failed. */
static bool read_batch(PipelineRun *reading, Lane *lane, const ParsedBatch *batch,
                       InputBatch *input, Failure *failure) {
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
    work_queue_lock(reading->queue);
    lane->is_open = lane->reader != NULL;
    lane->is_busy = false;
    lane->batches++;
    if (lane->is_open)
        (void)work_queue_wake(reading->queue, lane_freed(reading));
    work_queue_unlock(reading->queue);
    return ok && !ended;
}

/* Counts the batch's documents after those before it. False if the run has failed before it. */
static bool number_documents(PipelineRun *reading, Lane *lane, ParsedBatch *batch) {
    work_queue_lock(reading->queue);
    bool is_wanted = true;
    while ((is_wanted = !is_past_failure(reading, batch->run, batch->number)) &&
           lane->numbered != batch->number)
        work_queue_wait(reading->queue, (WorkEvent){&lane->numbered, batch->number}, WAIT_IN_LINE);
    if (is_wanted) {
        batch->documents_before = lane->documents;
        lane->documents += batch->parsed.count;
        (void)work_queue_wake(reading->queue, (WorkEvent){&lane->numbered, ++lane->numbered});
    }
    work_queue_unlock(reading->queue);
    return is_wanted;
}

/* Returns the event that lets a batch of that number commit. */
static WorkEvent turn_of(const PipelineRun *reading, const Lane *lane, uint64_t number) {
    return commits_in_order(reading->pipeline) ? (WorkEvent){lane, number}
                                               : (WorkEvent){&reading->is_committing, 0};
}

/* Under the lock, while some lane has a batch. */
static uint64_t earliest_run(const PipelineRun *reading) {
    uint64_t earliest = UINT64_MAX;
    for (const Lane *lane = reading->lanes; lane < reading->lanes + reading->lane_count; lane++)
        if (lane->is_open || lane->holders)
            earliest = least(earliest, lane->first);
    return earliest;
}

/* The earliest run always has a thread, since the last to leave it takes it again. */
static bool is_held_back(const PipelineRun *reading, const Lane *lane) {
    const atomic_bool *is_backlogged = reading->pipeline->is_backlogged;
    return is_backlogged && atomic_load(is_backlogged) && lane->first != earliest_run(reading);
}

static void commit_batch(PipelineRun *reading, Lane *lane, ParsedBatch *batch, Failure *failure) {
    const Pipeline *pipeline = reading->pipeline;
    bool in_order = commits_in_order(pipeline);
    work_queue_lock(reading->queue);
    bool is_wanted = true;
    while ((is_wanted = !is_past_failure(reading, batch->run, batch->number)) &&
           (in_order ? lane->commits != batch->number || is_held_back(reading, lane)
                     : reading->is_committing))
        work_queue_wait(reading->queue, turn_of(reading, lane, batch->number), WAIT_IN_LINE);
    reading->is_committing |= is_wanted;
    batch->earliest_run = earliest_run(reading);
    work_queue_unlock(reading->queue);
    if (!is_wanted)
        return;
    if (pipeline->commit && !pipeline->commit(pipeline->context, batch, failure))
        record_failure(reading, batch, failure);
    work_queue_lock(reading->queue);
    reading->is_committing = false;
    reading->bytes += batch->parsed.counts.bytes;
    (void)work_queue_wake(reading->queue, turn_of(reading, lane, ++lane->commits));
    work_queue_unlock(reading->queue);
}

static void release_lane(PipelineRun *reading, Lane *lane) {
    work_queue_lock(reading->queue);
    bool has_ended = --lane->holders == 0 && !lane->is_open;
    if (has_ended && reading->pipeline->is_backlogged)
        work_queue_wake_all(reading->queue); /* a run that was held back may now be the earliest */
    else if (has_ended)
        (void)work_queue_wake(reading->queue, lane_freed(reading));
    work_queue_unlock(reading->queue);
}

static bool needs_team(const PipelineRun *reading) {
    return reading->is_alone && !reading->has_failed && reading->bytes >= SMALL_INPUT_BYTES;
}

/* One thread's loop: reads, parses, processes and commits batches until none are left or the run is
 * cancelled. Failures go to record_failure. */
static bool work(void *context, size_t index, unsigned thread, Failure *failure) {
    (void)index;
    PipelineRun *reading = context;
    const Pipeline *pipeline = reading->pipeline;
    InputBatch *input = input_batch_new(&reading->options, failure);
    ParsedBatch batch = {.input = input, .thread = thread};
    if (!input)
        record_failure(reading, &batch, failure);
    for (Lane *lane; input && !needs_team(reading) && (lane = take_lane(reading, &batch));
         release_lane(reading, lane)) {
        if (!read_batch(reading, lane, &batch, input, failure))
            continue;
        bool is_parsed = input_parse(input, &batch.parsed, failure);
        if (is_parsed && pipeline->numbers_documents && !number_documents(reading, lane, &batch))
            continue;
        if (is_parsed &&
            (!pipeline->process || pipeline->process(pipeline->context, &batch, failure)))
            commit_batch(reading, lane, &batch, failure);
        else
            record_failure(reading, &batch, failure);
    }
    input_batch_free(input);
    return true;
}

unsigned pipeline_lanes(const Pipeline *pipeline) {
    struct rlimit files = {RLIM_INFINITY, RLIM_INFINITY};
    (void)getrlimit(RLIMIT_NOFILE, &files);
    uint64_t most = least(files.rlim_cur / (FILES_PER_LANE + pipeline->files_per_lane),
                          pipeline->max_lanes ? pipeline->max_lanes : UINT64_MAX);
    most = least(most, pipeline->is_ordered ? 1 : pipeline->count);
    return (unsigned)greatest(1, least(pipeline->threads, most));
}

bool pipeline_run(const Pipeline *pipeline, Failure *failure) {
    if (pipeline->count == 0)
        return true;
    size_t even_share = pipeline->count / ((size_t)pipeline->threads * RUNS_PER_THREAD);
    WorkQueue own_queue;
    PipelineRun reading = {.pipeline = pipeline,
                           .options = *pipeline->options,
                           .stop.parent = pipeline->options->cancel,
                           .run_entries = pipeline->is_ordered
                                              ? pipeline->count
                                              : greatest(1, least(even_share, MAX_RUN_ENTRIES)),
                           .is_alone = pipeline->threads > 1,
                           .queue = pipeline->queue ? pipeline->queue : &own_queue,
                           .lane_count = pipeline_lanes(pipeline),
                           .next_entry = pipeline->first,
                           .failure = failure};
    reading.lanes = memory_zeroed(reading.lane_count, sizeof(Lane), failure);
    if (!reading.lanes)
        return false;
    work_queue_init(&own_queue);
    reading.options.cancel = &reading.stop;
    Failure unused;
    /* Even a small file is slow to extract. */
    const bool starts_as_team = pipeline->threads > 1 && extracts_any(pipeline->options);
    if (!starts_as_team)
        (void)work(&reading, 0, 0, &unused);
    if (starts_as_team || needs_team(&reading)) {
        reading.is_alone = false;
        (void)threads_for((Threads){pipeline->threads, NULL}, pipeline->threads, work, &reading,
                          &unused);
    }
    for (size_t i = 0; i < reading.lane_count; i++)
        input_reader_free(reading.lanes[i].reader);
    free(reading.lanes);
    work_queue_free(&own_queue);
    if (!reading.has_failed)
        field_tally_report(pipeline->list, pipeline->options,
                           pipeline->count == pipeline->list->count);
    if (reading.has_failed && failure->kind == FAILURE_INPUT)
        input_adapt_advice(pipeline->options->role, failure->message);
    return !reading.has_failed;
}
