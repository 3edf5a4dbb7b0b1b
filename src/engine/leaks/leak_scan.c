#include "engine/leaks/leak_scan.h"

#include "input/byte_search.h"

/* One thread's searcher, and what it found in its batch until that is committed. */
typedef struct {
    LeakSearcher searcher;
    BatchLeaks found;
    bool *is_removed;
    size_t removed_capacity;
    uint64_t blank;
    char apart[64]; /* from the next thread's, in the cache */
} ScanThread;

typedef struct {
    Run *run;
    Rewriter *rewriter;
    ScanThread *threads;
    LeakOrder order;
    pthread_mutex_t lock; /* over the counts and the run's counters, as lanes commit side by side */
    ScanCounts *counts;
} LeakScan;

static bool search_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    const LeakScan *scan = context;
    const InputParsed *parsed = &batch->parsed;
    ScanThread *own = &scan->threads[batch->thread];
    Leaks *leaks = &own->found.leaks;
    leaks->count = own->found.ends.count = own->blank = 0;
    if (!RESERVE(own->is_removed, own->removed_capacity, parsed->count, failure))
        return false;
    for (size_t i = 0; i < parsed->count; i++) {
        size_t before = leaks->count;
        if (!leak_search(&own->searcher, &parsed->documents[i], leaks, failure) ||
            !numbers_add(&own->found.ends, leaks->count, failure))
            return false;
        own->is_removed[i] = leaks->count > before;
        own->blank += slice_is_blank(parsed->documents[i].text);
    }
    return true;
}

static void count_batch(LeakScan *scan, const ParsedBatch *batch, uint64_t blank) {
    InputCounts *read = &scan->run->counters.inputs;
    pthread_mutex_lock(&scan->lock);
    scan->counts->documents += batch->parsed.count;
    scan->counts->blank += blank;
    input_counts_add(read, &batch->parsed.counts);
    dedup_progress progress = {"searching", scan->counts->documents, read->bytes, batch->fraction};
    pthread_mutex_unlock(&scan->lock);
    job_progress(scan->run->config.job, &progress);
}

static bool commit_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    LeakScan *scan = context;
    const ScanThread *own = &scan->threads[batch->thread];
    count_batch(scan, batch, own->blank);
    return leak_order_add(&scan->order, batch, &own->found, failure) &&
           (!scan->rewriter ||
            rewriter_write(scan->rewriter, batch->input, own->is_removed, failure));
}

/* Records are written in input order, so only a search that writes none reads shards side by side.
 */
static bool run_pipeline(LeakScan *scan, EntryRange range, const InputOptions *options,
                         Failure *failure) {
    const Config *config = &scan->run->config;
    InputList *list = &scan->run->data.inputs;
    bool is_ordered = scan->rewriter || range.count == 1;
    return pipeline_run(
               &(Pipeline){list, range.first, range.count, options, config->threads.count,
                           search_batch, commit_batch, is_ordered, scan,
                           .commits_by_lane = !is_ordered,
                           .queue = &config->job->compressors->queue,
                           .is_backlogged = is_ordered ? NULL : &scan->order.is_backlogged},
               failure) &&
           leak_order_finish(&scan->order, failure);
}

bool leak_scan(Run *run, EntryRange range, const ItemIndex *index, LeakListing *listing,
               Rewriter *rewriter, ScanCounts *counts, Failure *failure) {
    double start = clock_seconds();
    const Config *config = &run->config;
    unsigned threads = config->threads.count;
    LeakScan scan = {run, rewriter,
                     .order = {leak_listing_take, listing, leak_listing_sizes(listing),
                               budget_edges(&config->budget), .lock = PTHREAD_MUTEX_INITIALIZER},
                     .lock = PTHREAD_MUTEX_INITIALIZER, .counts = counts};
    InputOptions options = input_options_for(&config->input, ROLE_INPUT);
    options.is_writing = rewriter != NULL;
    Plan plan = leak_text_plan(&config->plan);
    Sketchers *sketchers = sketchers_new(&plan, &options, threads, failure);
    scan.threads = sketchers ? memory_zeroed(threads, sizeof(ScanThread), failure) : NULL;
    for (unsigned i = 0; scan.threads && i < threads; i++)
        scan.threads[i].searcher = (LeakSearcher){
            index, config->threads.cancel, .text = {&plan, sketchers, i, .kernel = config->kernel}};
    bool ok = scan.threads && run_pipeline(&scan, range, &options, failure);
    for (unsigned i = 0; scan.threads && i < threads; i++) {
        leak_searcher_free(&scan.threads[i].searcher);
        free(scan.threads[i].found.leaks.items);
        free(scan.threads[i].found.ends.items);
        free(scan.threads[i].is_removed);
    }
    free(scan.threads);
    sketchers_free(sketchers);
    leak_order_free(&scan.order);
    pthread_mutex_destroy(&scan.lock);
    job_time(config->job, "search", start);
    return ok;
}
