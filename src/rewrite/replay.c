#include "rewrite/replay.h"

#include "ingest/pipeline.h"
#include "input/stream/raw.h"
#include "rewrite/editor.h"

/* A file that is written, and for nested archives a temporary file at each depth. */
enum { FILES_PER_ROUTER = INPUT_MAX_ARCHIVE_DEPTH + 1 };

/* The positions of an entry's documents, and of the first that is still to be written. */
typedef struct {
    uint64_t first, next, end;
} Positions;

typedef struct {
    const RewriteJob *job;
    Router *router;
    const RewriteRules *rules;
    Router *own_routers;  /* for a mirror, one for each lane */
    Editor *editors;      /* one for each thread */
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

static Positions *positions_of(const Replay *replay, size_t entry) {
    return &replay->positions[entry - replay->job->first];
}

static bool edit_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    const Replay *replay = context;
    const InputParsed *parsed = &batch->parsed;
    const uint64_t position = positions_of(replay, batch->run)->first + batch->documents_before;
    /* A file that has lost documents fails at its end, before the next file's come too early. */
    for (size_t i = 0; i < parsed->count; i++)
        if (position + i >= positions_of(replay, parsed->documents[i].entry)->end)
            return entry_has_changed(&replay->job->list->entries[parsed->documents[i].entry],
                                     failure);
    return editor_run(&replay->editors[batch->thread], batch->input, parsed, position, failure);
}

static bool write_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    Replay *replay = context;
    const InputParsed *parsed = &batch->parsed;
    for (size_t i = 0; i < parsed->count; i++)
        positions_of(replay, parsed->documents[i].entry)->next++;
    show_progress(replay, parsed);
    return !replay->router ||
           router_write(replay->router->mirror ? &replay->own_routers[batch->lane] : replay->router,
                        batch->input, replay->editors[batch->thread].removed, failure);
}

/* Documents in memory have no records to write, so each stretch of files between them is run.
 * Only trim looks at them too. */
static bool run_files(const Replay *replay, Pipeline pipeline, Failure *failure) {
    const RewriteJob *job = replay->job;
    const InputEntry *entries = job->list->entries;
    for (size_t first = job->first, end = first; first < job->first + job->count; first = ++end) {
        while (end < job->first + job->count && (!entries[end].source || replay->rules->trims))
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
                    const RewriteRules *rules, Failure *failure) {
    Replay replay = {job, router, rules, .documents = 0};
    const unsigned threads = job->compressors->threads.count;
    const bool is_mirror = router && router->mirror;
    InputOptions options = input_options_for(job->options, ROLE_SECOND_PASS);
    Pipeline pipeline = {.list = job->list,
                         .count = job->count,
                         .options = &options,
                         .threads = threads,
                         .process = edit_batch,
                         .commit = write_batch,
                         .is_ordered = router && !is_mirror,
                         .context = &replay,
                         .commits_by_lane = is_mirror,
                         .numbers_documents = true,
                         .max_lanes = max_lanes,
                         .files_per_lane = FILES_PER_ROUTER,
                         .queue = &job->compressors->queue};
    unsigned lanes = pipeline.max_lanes = pipeline_lanes(&pipeline);
    bool ok = (replay.positions = memory_new(job->count, sizeof(Positions), failure)) &&
              (replay.own_routers = memory_zeroed(lanes, sizeof(Router), failure)) &&
              (replay.editors = memory_zeroed(threads, sizeof(Editor), failure));
    uint64_t stored_size = 0;
    for (size_t i = 0; ok && i < job->count; i++) {
        const InputTrace *trace = &job->list->entries[job->first + i].trace;
        replay.positions[i] =
            (Positions){replay.documents, replay.documents, replay.documents + trace->documents};
        replay.documents += trace->documents;
        stored_size += trace->size;
    }
    for (unsigned i = 0; ok && is_mirror && i < lanes; i++) {
        replay.own_routers[i] = *router;
        replay.own_routers[i].shared_size = lanes > 1 ? stored_size : 0;
    }
    for (unsigned thread = 0; ok && thread < threads; thread++)
        replay.editors[thread] = (Editor){.rules = rules, .thread = thread};
    ok = ok && run_files(&replay, pipeline, failure);
    for (unsigned i = 0; replay.own_routers && i < lanes; i++)
        router_free(&replay.own_routers[i]);
    for (unsigned thread = 0; replay.editors && thread < threads; thread++)
        editor_free(&replay.editors[thread]);
    free(replay.own_routers);
    free(replay.editors);
    free(replay.positions);
    return ok;
}
