#include "rewrite/replay.h"

#include "ingest/pipeline.h"
#include "input/stream/raw.h"

/* A file that is written, and for nested archives a temporary file at each depth. */
enum { FILES_PER_ROUTER = INPUT_MAX_ARCHIVE_DEPTH + 1 };

typedef struct {
    Router own_router; /* for a mirror */
    bool *removed;     /* for each document of the batch */
    size_t removed_capacity;
} ReplayLane;

/* The positions of an entry's documents that are still to come. */
typedef struct {
    uint64_t next, end;
} Positions;

typedef struct {
    const RewriteJob *job;
    Router *router;
    RewriteRemoves *removes;
    void *context;
    ReplayLane *lanes;
    Positions *positions; /* for each of the job's entries */
    uint64_t documents;
    _Atomic uint64_t documents_done, bytes_done;
} Replay;

static void show_progress(Replay *replay, const InputParsed *parsed) {
    uint64_t documents = atomic_fetch_add(&replay->documents_done, parsed->count);
    uint64_t bytes = atomic_fetch_add(&replay->bytes_done, parsed->counts.bytes);
    replay->job->progress(replay->job->context, documents, bytes,
                          (double)documents / (double)greatest(replay->documents, 1));
}

static bool write_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    Replay *replay = context;
    ReplayLane *lane = &replay->lanes[batch->lane];
    const InputParsed *parsed = &batch->parsed;
    if (!RESERVE(lane->removed, lane->removed_capacity, parsed->count, failure))
        return false;
    for (size_t i = 0; i < parsed->count; i++) {
        size_t entry = parsed->documents[i].entry;
        Positions *positions = &replay->positions[entry - replay->job->first];
        if (positions->next == positions->end)
            return entry_has_changed(&replay->job->list->entries[entry], failure);
        lane->removed[i] = replay->removes(replay->context, positions->next++);
    }
    show_progress(replay, parsed);
    return router_write(replay->router->mirror ? &lane->own_router : replay->router, batch->input,
                        lane->removed, failure);
}

/* Documents in memory have no records to write, so each stretch of files between them is run. */
static bool run_files(const Replay *replay, Pipeline pipeline, Failure *failure) {
    const RewriteJob *job = replay->job;
    const InputEntry *entries = job->list->entries;
    for (size_t first = job->first, end = first; first < job->first + job->count; first = ++end) {
        while (end < job->first + job->count && !entries[end].source)
            end++;
        pipeline.first = first;
        pipeline.count = end - first;
        if (!pipeline_run(&pipeline, failure))
            return false;
        for (size_t i = first; i < end; i++)
            if (replay->positions[i - job->first].next != replay->positions[i - job->first].end)
                return entry_has_changed(&entries[i], failure);
    }
    return true;
}

bool replay_entries(const RewriteJob *job, Router *router, unsigned max_lanes,
                    RewriteRemoves *removes, void *context, Failure *failure) {
    Replay replay = {job, router, removes, context, .documents = 0};
    InputOptions options = input_options_for(job->options, ROLE_SECOND_PASS);
    Pipeline pipeline = {.list = job->list,
                         .count = job->count,
                         .options = &options,
                         .threads = job->compressors->threads.count,
                         .commit = write_batch,
                         .is_ordered = !router->mirror,
                         .context = &replay,
                         .commits_by_lane = router->mirror != NULL,
                         .max_lanes = max_lanes,
                         .files_per_lane = FILES_PER_ROUTER,
                         .queue = &job->compressors->queue};
    unsigned lanes = pipeline.max_lanes = pipeline_lanes(&pipeline);
    bool ok = (replay.positions = memory_new(job->count, sizeof(Positions), failure)) &&
              (replay.lanes = memory_zeroed(lanes, sizeof(ReplayLane), failure));
    uint64_t stored_size = 0;
    for (size_t i = 0; ok && i < job->count; i++) {
        const InputTrace *trace = &job->list->entries[job->first + i].trace;
        replay.positions[i] = (Positions){replay.documents, replay.documents + trace->documents};
        replay.documents += trace->documents;
        stored_size += trace->size;
    }
    for (unsigned i = 0; ok && router->mirror && i < lanes; i++) {
        replay.lanes[i].own_router = *router;
        replay.lanes[i].own_router.shared_size = lanes > 1 ? stored_size : 0;
    }
    ok = ok && run_files(&replay, pipeline, failure);
    for (unsigned i = 0; replay.lanes && i < lanes; i++) {
        router_free(&replay.lanes[i].own_router);
        free(replay.lanes[i].removed);
    }
    free(replay.lanes);
    free(replay.positions);
    return ok;
}
