#include "rewrite/rewrite.h"

#include "input/file_names.h"
#include "input/reader.h"
#include "input/stream/raw.h"
#include "rewrite/router.h"

#include <sys/resource.h>
#include <sys/stat.h>

/* A file read, a file written, and for an archive a temporary file or two. */
enum { FILES_PER_WORKER = 8 };

/* What one thread needs for the second pass. */
typedef struct {
    Router router;
    InputReader *reader;
    InputBatch *batch;
    bool *removed;
    size_t removed_capacity;
} RewriteThread;

/* With neither a mirror nor a sink, nobody would see the records. */
struct Rewriter {
    RewriteJob job;
    const InputEntry *entries; /* the job's part of its list */
    InputOptions options;      /* of the second pass */
    Mirror *mirror;
    Sink *sink;
    const FileFormat *named; /* by the output's name */
    bool has_begun, has_finished;
    RewriteThread *workers; /* the first also serves a sink, and a single pass */
    unsigned worker_count;
};

/* As cp does, a folder goes to a folder, unless the output's name says that it is a file. */
static bool means_folder(const char *output, NameMeaning named, const InputList *list) {
    struct stat status;
    if (!output || !*output || strcmp(output, "-") == 0)
        return false;
    if (output[strlen(output) - 1] == '/')
        return true;
    if (stat(output, &status) == 0)
        return S_ISDIR(status.st_mode);
    if (named.format != &NO_FORMAT || named.compression != COMPRESSION_NONE)
        return false;
    for (size_t i = 0; i < list->count; i++)
        if (list->entries[i].in_folder)
            return true;
    return false;
}

static bool make_workers(Rewriter *rewriter, Failure *failure) {
    Threads threads = rewriter->job.threads;
    struct rlimit files = {RLIM_INFINITY, RLIM_INFINITY};
    (void)getrlimit(RLIMIT_NOFILE, &files);
    uint64_t most =
        rewriter->mirror ? least(files.rlim_cur / FILES_PER_WORKER, rewriter->job.count) : 1;
    unsigned count = (unsigned)greatest(1, least(threads.count, most));
    rewriter->workers = memory_zeroed(count, sizeof(RewriteThread), failure);
    if (!rewriter->workers)
        return false;
    rewriter->worker_count = count;
    for (unsigned i = 0; i < count; i++)
        rewriter->workers[i].router = (Router){.threads = threads,
                                               .temp_dir = rewriter->options.temp_dir,
                                               .mirror = rewriter->mirror,
                                               .sink = rewriter->sink};
    return true;
}

/* The output's name decides between an archive and a stream, or else the first input's format. */
static bool begin_sink(Rewriter *rewriter, const FileFormat *first, Failure *failure) {
    if (!rewriter->sink || rewriter->has_begun)
        return true;
    rewriter->has_begun = true;
    return router_begin_sink(&rewriter->workers[0].router,
                             rewriter->named != &NO_FORMAT ? rewriter->named : first, failure);
}

Rewriter *rewriter_open(const RewriteJob *job, Failure *failure) {
    Rewriter *rewriter = memory_zeroed(1, sizeof *rewriter, failure);
    if (!rewriter)
        return NULL;
    NameMeaning name = name_meaning(job->output ? job->output : "");
    *rewriter = (Rewriter){*job, job->count ? &job->list->entries[job->first] : NULL,
                           input_options_for(job->options, ROLE_SECOND_PASS), .named = name.format};
    bool ok = true;
    if (means_folder(job->output, name, job->list))
        ok = (rewriter->mirror = mirror_open(&rewriter->job, failure)) != NULL;
    else if (job->open_sink)
        ok = (rewriter->sink = job->open_sink(job->context, failure)) != NULL;
    if (ok && job->list->first_link && rewriter_is_wanted(rewriter))
        input_warn(job->options,
                   "%s and any other symbolic link in a folder is left out of the output; a link "
                   "is followed if it is named as an input",
                   job->list->first_link);
    if (ok && make_workers(rewriter, failure) &&
        (rewriter->named == &NO_FORMAT || begin_sink(rewriter, &NO_FORMAT, failure)))
        return rewriter;
    rewriter_free(rewriter);
    return NULL;
}

bool rewriter_is_wanted(const Rewriter *rewriter) {
    return rewriter->mirror || rewriter->sink;
}

bool rewriter_write(Rewriter *rewriter, const InputBatch *batch, const bool *removed,
                    Failure *failure) {
    if (!rewriter_is_wanted(rewriter) || batch->piece_count == 0)
        return true;
    return begin_sink(rewriter, batch->pieces[0].info.format, failure) &&
           router_write(&rewriter->workers[0].router, batch, removed, failure) &&
           (!rewriter->sink || sink_flush(rewriter->sink, failure));
}

typedef struct {
    Rewriter *rewriter;
    RewriteRemoves *removes;
    void *context;
    uint64_t *positions; /* of each entry's first document */
    uint64_t large;      /* a compressed file above this size gets every thread */
    uint64_t documents;
    _Atomic uint64_t documents_done, bytes_done;
} Replay;

static void show_progress(Replay *replay, const InputParsed *parsed) {
    uint64_t documents = atomic_fetch_add(&replay->documents_done, parsed->count);
    uint64_t bytes = atomic_fetch_add(&replay->bytes_done, parsed->counts.bytes);
    const RewriteJob *job = &replay->rewriter->job;
    job->progress(job->context, documents, bytes,
                  (double)documents / (double)greatest(replay->documents, 1));
}

/* Reads and parses what once was read and parsed, so bad input can only mean a change. */
static bool read_again(RewriteThread *worker, const InputEntry *entry, InputParsed *parsed,
                       bool *ended, Failure *failure) {
    if (input_read(worker->reader, worker->batch, ended, failure) &&
        (*ended || input_parse(worker->batch, parsed, failure)))
        return true;
    return failure->kind == FAILURE_INPUT && entry_has_changed(entry, failure);
}

static bool replay_entry(Replay *replay, size_t index, RewriteThread *worker, Failure *failure) {
    Rewriter *rewriter = replay->rewriter;
    const InputEntry *entry = &rewriter->entries[index];
    if (entry->source)
        return true;
    if (!worker->reader && !((worker->batch = input_batch_new(&rewriter->options, failure)) &&
                             (worker->reader = input_reader_new(rewriter->job.list, 0, 0,
                                                                &rewriter->options, failure))))
        return false;
    input_reader_restart(worker->reader, rewriter->job.first + index, 1);
    uint64_t seen = 0;
    InputParsed parsed = {0};
    for (bool ended = false; read_again(worker, entry, &parsed, &ended, failure);) {
        if (ended)
            return seen == entry->trace.documents || entry_has_changed(entry, failure);
        if (parsed.count > entry->trace.documents - seen)
            return entry_has_changed(entry, failure);
        if (!RESERVE(worker->removed, worker->removed_capacity, parsed.count, failure))
            return false;
        for (size_t i = 0; i < parsed.count; i++)
            worker->removed[i] =
                replay->removes(replay->context, replay->positions[index] + seen++);
        if (!router_write(&worker->router, worker->batch, worker->removed, failure))
            return false;
        show_progress(replay, &parsed);
    }
    return false;
}

static bool needs_every_thread(const Replay *replay, size_t index) {
    const Rewriter *rewriter = replay->rewriter;
    const InputEntry *entry = &rewriter->entries[index];
    return !rewriter->mirror || (entry->trace.size > replay->large &&
                                 name_meaning(entry->path).compression != COMPRESSION_NONE);
}

static bool replay_alone(void *context, size_t index, unsigned thread, Failure *failure) {
    Replay *replay = context;
    RewriteThread *worker = &replay->rewriter->workers[thread];
    worker->router.threads.count = 1;
    return needs_every_thread(replay, index) || replay_entry(replay, index, worker, failure);
}

/* Bytes that have gone down a pipe cannot be taken back, so what can be known is checked first. */
static bool check_sink(Rewriter *rewriter, Failure *failure) {
    if (!begin_sink(rewriter, format_at(rewriter->job.count ? rewriter->entries->trace.format : 0),
                    failure))
        return false;
    StreamForm stream = {0};
    for (size_t i = 0; i < rewriter->job.count; i++) {
        const InputEntry *entry = &rewriter->entries[i];
        struct stat status;
        if (!entry->source && !entry->is_pipe && stat(input_entry_location(entry), &status) == 0 &&
            status.st_size && (uint64_t)status.st_size != entry->trace.size)
            return entry_has_changed(entry, failure);
        if (!rewriter->workers[0].router.archive &&
            !(stream_form_admit(&stream, entry->trace.first, entry_title(entry), failure) &&
              stream_form_admit(&stream, entry->trace.other, entry_title(entry), failure)))
            return false;
    }
    return true;
}

bool rewriter_replay(Rewriter *rewriter, RewriteRemoves *removes, void *context, Failure *failure) {
    if (!rewriter_is_wanted(rewriter))
        return true;
    Threads threads = rewriter->job.threads;
    Replay replay = {rewriter, removes, context,
                     memory_new(rewriter->job.count, sizeof(uint64_t), failure), .large = 0};
    bool ok = replay.positions && (rewriter->mirror || check_sink(rewriter, failure));
    for (size_t i = 0; ok && i < rewriter->job.count; i++) {
        const InputTrace *trace = &rewriter->entries[i].trace;
        replay.positions[i] = replay.documents;
        replay.documents += trace->documents;
        replay.large += trace->size;
    }
    replay.large /= 2 * (uint64_t)threads.count;
    for (size_t i = 0; ok && i < rewriter->job.count; i++)
        if (needs_every_thread(&replay, i))
            ok = replay_entry(&replay, i, rewriter->workers, failure);
    threads.count = rewriter->worker_count;
    ok = ok && (!rewriter->mirror ||
                threads_for(threads, rewriter->job.count, replay_alone, &replay, failure));
    free(replay.positions);
    return ok;
}

bool rewriter_finish(Rewriter *rewriter, Failure *failure) {
    if (!rewriter_is_wanted(rewriter) || rewriter->has_finished)
        return true;
    rewriter->has_finished = true;
    if (rewriter->mirror)
        return mirror_finish(rewriter->mirror, failure);
    Router *router = &rewriter->workers[0].router;
    const FileFormat *named = rewriter->named;
    const FileFormat *held = format_at(router->form.form.format);
    if (named != &NO_FORMAT && named != &TEXT_FORMAT && held->is_structured &&
        named->parse != held->parse)
        input_warn(&rewriter->options,
                   "%s has the input's format, whatever its name: filter copies records",
                   rewriter->job.output);
    return begin_sink(rewriter, &NO_FORMAT, failure) && router_end_sink(router, failure) &&
           sink_finish(rewriter->sink, failure);
}

bool rewriter_publish(Rewriter *rewriter, Failure *failure) {
    if (!rewriter_finish(rewriter, failure) || !cancel_check(rewriter->options.cancel, failure))
        return false;
    if (rewriter->mirror)
        return mirror_publish(rewriter->mirror, failure);
    return !rewriter->sink || sink_publish(rewriter->sink, failure);
}

void rewriter_free(Rewriter *rewriter) {
    if (!rewriter)
        return;
    for (unsigned i = 0; i < rewriter->worker_count; i++) {
        RewriteThread *worker = &rewriter->workers[i];
        router_free(&worker->router);
        input_reader_free(worker->reader);
        input_batch_free(worker->batch);
        free(worker->removed);
    }
    free(rewriter->workers);
    sink_free(rewriter->sink);
    mirror_free(rewriter->mirror);
    free(rewriter);
}
