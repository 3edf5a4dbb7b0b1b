/* Entries are cut into runs, and an open run is a lane. A thread takes the earliest lane that is
 * free, reads one batch from it, frees the lane, and then parses and sketches that batch alone. It
 * opens another run only when every lane is busy. So one pipe feeds all threads, with inflating
 * overlapped with hashing, while many shards or small files are read side by side.
 *
 * Each thread owns one batch and one block builder for good. Blocks carry their run and batch
 * number, which fixes the order of documents whatever the threads did. */
#include "ingest/pipeline.h"

#include "ingest/sketcher.h"
#include "input/reader.h"

#include <pthread.h>

enum { MOST_LANES = 24, MOST_RUN_ENTRIES = 128, RUNS_PER_THREAD = 8 };

typedef struct {
    InputReader *reader; /* NULL until its first read */
    size_t first, count;
    uint64_t batches;
    bool is_open, is_busy;
} Lane;

typedef struct {
    Run *run;
    Intake intake;
    size_t run_entries;
    bool is_alone; /* one thread works, until the input proves to be more than a little */

    pthread_mutex_t lock; /* over all below */
    pthread_cond_t lane_freed;
    Lane lanes[MOST_LANES];
    size_t next_entry;
    InputCounts *counts;
    uint64_t documents, blocks;
    BlockOrder failed_at; /* the earliest failure is the one reported, so earlier lanes go on */
    bool has_failed;
    Failure *failure;
} Ingest;

typedef struct {
    unsigned thread;
    InputBatch *batch;
    Sketcher *sketcher;
    BlockBuilder builder;
} Worker;

static BlockOrder order_of(const Ingest *ingest, const Lane *lane) {
    BlockOrder order = ingest->intake.order;
    return (BlockOrder){order.is_reference, order.run + lane->first, lane->batches, 0};
}

static bool is_past_failure(const Ingest *ingest, BlockOrder order) {
    BlockOrder failed = ingest->failed_at;
    return ingest->has_failed &&
           (order.run != failed.run ? order.run > failed.run : order.batch >= failed.batch);
}

static void record_failure(Ingest *ingest, BlockOrder order, const Failure *failure) {
    pthread_mutex_lock(&ingest->lock);
    if (!is_past_failure(ingest, order)) {
        ingest->has_failed = true;
        ingest->failed_at = order;
        *ingest->failure = *failure;
    }
    pthread_mutex_unlock(&ingest->lock);
}

/* Under the lock. Sets `must_wait` if there is no lane now, but may be one later. */
static Lane *choose_lane(Ingest *ingest, bool *must_wait) {
    Lane *earliest = NULL;
    Lane *unused = NULL;
    *must_wait = false;
    for (Lane *lane = ingest->lanes; lane < ingest->lanes + MOST_LANES; lane++) {
        if (!lane->is_open)
            unused = lane;
        else if (lane->is_busy)
            *must_wait = true;
        else if (!is_past_failure(ingest, order_of(ingest, lane)) &&
                 (!earliest || lane->first < earliest->first))
            earliest = lane;
    }
    size_t left = ingest->intake.first + ingest->intake.count - ingest->next_entry;
    if (earliest || !unused || left == 0 || ingest->has_failed)
        return earliest;
    *unused = (Lane){
        .first = ingest->next_entry, .count = least(left, ingest->run_entries), .is_open = true};
    ingest->next_entry += unused->count;
    return unused;
}

/* NULL when the work is over. */
static Lane *take_lane(Ingest *ingest) {
    pthread_mutex_lock(&ingest->lock);
    Lane *lane = NULL;
    for (bool must_wait; !(lane = choose_lane(ingest, &must_wait)) && must_wait;)
        pthread_cond_wait(&ingest->lane_freed, &ingest->lock);
    if (lane)
        lane->is_busy = true;
    pthread_mutex_unlock(&ingest->lock);
    return lane;
}

/* Reads a batch and gives the lane back. */
static bool read_batch(Ingest *ingest, Lane *lane, InputBatch *batch, bool *ended,
                       Failure *failure) {
    const Intake *intake = &ingest->intake;
    if (!lane->reader)
        lane->reader =
            input_reader_new(intake->list, lane->first, lane->count, intake->options, failure);
    bool ok = lane->reader && cancel_check(ingest->run->threads.cancel, failure) &&
              input_read(lane->reader, batch, ended, failure);
    if (!ok)
        record_failure(ingest, order_of(ingest, lane), failure);
    if (!ok || *ended) {
        input_reader_free(lane->reader);
        lane->reader = NULL;
    }
    pthread_mutex_lock(&ingest->lock);
    lane->is_open = lane->reader != NULL;
    lane->is_busy = false;
    lane->batches++;
    pthread_cond_broadcast(&ingest->lane_freed);
    pthread_mutex_unlock(&ingest->lock);
    return ok;
}

void counts_add(InputCounts *total, const InputCounts *more) {
    total->bytes += more->bytes;
    total->damaged += more->damaged;
    total->binary += more->binary;
    total->plain += more->plain;
    total->by_lines += more->by_lines;
}

/* A cap that the documents outgrow is refused now, and not after hours of reading. */
static bool tally(Ingest *ingest, const InputParsed *parsed, uint64_t blocks, Failure *failure) {
    Run *run = ingest->run;
    uint64_t ranked = 0;
    for (size_t i = 0; run->input.rank_field && i < parsed->count; i++)
        ranked += parsed->documents[i].rank.data != NULL;
    pthread_mutex_lock(&ingest->lock);
    counts_add(ingest->counts, &parsed->counts);
    ingest->documents += parsed->count;
    ingest->blocks += blocks;
    run->ranked += ingest->intake.order.is_reference ? 0 : ranked;
    bool fits = budget_check(&run->budget, run->shard.is_set ? 0 : ingest->documents,
                             ingest->blocks, failure);
    /* Sizes are not known, but many entries are a fair measure. */
    size_t opened = ingest->next_entry - ingest->intake.first;
    double fraction =
        (double)(opened - least(opened, ingest->run_entries)) / (double)ingest->intake.count;
    dedup_progress progress = {"reading", ingest->documents, ingest->counts->bytes,
                               ingest->intake.count >= 100 ? fraction : (double)NAN};
    pthread_mutex_unlock(&ingest->lock);
    job_progress(run->job, &progress);
    return fits;
}

static bool sketch_batch(Ingest *ingest, Worker *worker, BlockOrder order, Failure *failure) {
    Run *run = ingest->run;
    InputParsed parsed;
    if (!input_parse(worker->batch, &parsed, failure))
        return false;
    for (size_t i = 0; i < parsed.count; i++) {
        Sketch sketch;
        if (!sketcher_run(worker->sketcher, &parsed.documents[i], &sketch, failure) ||
            !block_add(&worker->builder, &sketch, failure))
            return false;
        if (i + 1 < parsed.count && block_bytes(&worker->builder) < 2 * run->budget.batch_bytes)
            continue;
        if (!corpus_add(&run->corpus, &worker->builder, order, worker->thread, failure) ||
            !cancel_check(run->threads.cancel, failure))
            return false;
        order.piece++;
    }
    return tally(ingest, &parsed, order.piece, failure);
}

static bool needs_team(const Ingest *ingest) {
    return ingest->is_alone && !ingest->has_failed && ingest->counts->bytes >= SMALL_INPUT_BYTES;
}

static bool work(void *context, size_t index, unsigned thread, Failure *failure) {
    (void)index;
    Ingest *ingest = context;
    Worker worker = {.thread = thread, .builder.bands = ingest->run->corpus.bands};
    worker.batch = input_batch_new(ingest->intake.options, failure);
    worker.sketcher = worker.batch ? sketcher_new(ingest->run, failure) : NULL;
    if (!worker.sketcher)
        record_failure(ingest, (BlockOrder){0}, failure);
    for (Lane *lane; worker.sketcher && !needs_team(ingest) && (lane = take_lane(ingest));) {
        BlockOrder order = order_of(ingest, lane);
        bool ended = false;
        if (!read_batch(ingest, lane, worker.batch, &ended, failure) || ended)
            continue;
        if (!sketch_batch(ingest, &worker, order, failure)) {
            record_failure(ingest, order, failure);
            block_clear(&worker.builder);
        }
    }
    input_batch_free(worker.batch);
    sketcher_free(worker.sketcher);
    block_builder_free(&worker.builder);
    return true;
}

bool ingest(Run *run, Intake intake, InputCounts *counts, Failure *failure) {
    if (intake.count == 0)
        return true;
    size_t even_share = intake.count / ((size_t)run->threads.count * RUNS_PER_THREAD);
    Ingest ingest = {.run = run,
                     .intake = intake,
                     .run_entries = greatest(1, least(even_share, MOST_RUN_ENTRIES)),
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .lane_freed = PTHREAD_COND_INITIALIZER,
                     .next_entry = intake.first,
                     .counts = counts,
                     .failure = failure};
    /* Workers report through record_failure, and notice a stop themselves. */
    Failure unused;
    ingest.is_alone = run->threads.count > 1;
    (void)work(&ingest, 0, 0, &unused);
    if (needs_team(&ingest)) {
        ingest.is_alone = false;
        (void)threads_for((Threads){run->threads.count, NULL}, run->threads.count, work, &ingest,
                          &unused);
    }
    for (size_t i = 0; i < MOST_LANES; i++)
        input_reader_free(ingest.lanes[i].reader);
    pthread_cond_destroy(&ingest.lane_freed);
    pthread_mutex_destroy(&ingest.lock);
    return !ingest.has_failed;
}
