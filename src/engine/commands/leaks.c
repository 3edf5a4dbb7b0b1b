/* The leaks command and filter --leaks: the test items are read into an index, and the inputs then
 * stream past it once. */
#include "engine/commands/leaks.h"

#include "engine/job/execute.h"
#include "engine/job/filter_output.h"
#include "engine/leaks/leak_scan.h"
#include "engine/leaks/test_items.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"

static void record_stats(const Run *run, const TestItems *items, const ScanCounts *counts) {
    Job *job = run->config.job;
    record_reading_stats(&run->config, &run->data, &run->counters);
    job_count(job, "documents", counts->documents);
    job_count(job, "references", items->set.count);
    job_count(job, "blank", counts->blank);
    job_count(job, "searched_items", items->counts[ITEM_SEARCHED]);
    job_count(job, "blank_items", items->counts[ITEM_BLANK]);
    job_count(job, "short_items", items->counts[ITEM_FEW_WORDS] + items->counts[ITEM_FEW_TOKENS]);
    job_count(job, "common_items", items->counts[ITEM_COMMON]);
}

/* Takes an open run through to complete results, which are not yet published. */
static bool search(Run *run, EntryRange range, Results *results, Rewriter *rewriter,
                   Failure *failure) {
    const Config *config = &run->config;
    Job *job = config->job;
    InputList *references = &run->data.references;
    TestItems items = {0};
    LeakListing listing = {results, &items.set, .lists_best_only = job->settings.leaks};
    ScanCounts counts = {0};
    bool ok =
        /* References to the shingles of each item, and a table of those that a leak must have. */
        test_items_load(&items, config, references, leak_listing_is_page(&listing), failure) &&
        leak_tally_init(&listing.tally, job, references, &items.set, failure) &&
        /* Every position of every document against that table, and what is hit to exact rows. */
        leak_scan(run, range, &items.index, &listing, rewriter, &counts, failure) &&
        leak_listing_end(&listing, config, counts.documents, failure);
    if (ok)
        record_stats(run, &items, &counts);
    ok = ok && leak_tally_record(&listing.tally, job, failure);
    leak_listing_free(&listing);
    test_items_free(&items);
    return ok;
}

typedef struct {
    uint64_t shard, shards;
} ShardChoice;

/* `choice` is NULL for all the inputs. */
static EntryRange choose_entries(const InputList *inputs, const ShardChoice *choice) {
    if (!choice)
        return (EntryRange){0, inputs->count};
    size_t first = (size_t)((uint128)inputs->count * choice->shard / choice->shards);
    size_t end = (size_t)((uint128)inputs->count * (choice->shard + 1) / choice->shards);
    return (EntryRange){first, end - first};
}

/* The listing is a hash of each file's name within its argument, of a size that JSON keeps exact.
 */
static void record_shard(Job *job, const InputList *inputs, const ShardChoice *choice) {
    uint64_t listing = 0;
    for (const InputEntry *it = inputs->entries; it < inputs->entries + inputs->count; it++) {
        const char *name = it->path ? it->path + it->root : "";
        listing = hash_bytes(name, strlen(name), listing + 1);
    }
    job_count(job, "shard", choice->shard);
    job_count(job, "shards", choice->shards);
    job_count(job, "listing", listing >> 16);
    if (choice->shards > 1)
        job->files_read.count = 0; /* a shard may have no document, and that needs no warning */
}

static bool leaks(Job *job, void *argument, Failure *failure) {
    const ShardChoice *choice = argument;
    if (choice && choice->shard >= choice->shards)
        return fail(failure, FAILURE_USAGE,
                    "there is no shard %" PRIu64 " among %" PRIu64 ", which are numbered from 0",
                    choice->shard, choice->shards);
    Run run = {0};
    Results results = {0};
    const InputList *inputs = &run.data.inputs;
    bool ok = test_items_check_references(job, failure) &&
              step_open(&run, job, (RunNeeds){0}, failure) &&
              results_open(&results, job, RESULTS_PAIRS, failure) &&
              search(&run, choose_entries(inputs, choice), &results, NULL, failure) &&
              results_publish(&results, failure);
    if (ok && choice)
        record_shard(job, inputs, choice);
    results_free(&results);
    run_close(&run);
    return ok;
}

dedup_status dedup_leaks(dedup_job *job) {
    return job_run(job, "leaks", leaks, NULL);
}

dedup_status dedup_leaks_shard(dedup_job *job, uint64_t shard, uint64_t shards) {
    return job_run(job, "leaks", leaks, &(ShardChoice){shard, shards});
}

bool leaks_filter(Job *job, Failure *failure) {
    Run run = {0};
    FilterOutput output = {0};
    bool ok = test_items_check_references(job, failure) &&
              step_open(&run, job, (RunNeeds){0}, failure) &&
              filter_output_open(&output, &run, 0, run.data.inputs.count, failure) &&
              search(&run, choose_entries(&run.data.inputs, NULL), &output.removals,
                     rewriter_is_wanted(output.rewriter) ? output.rewriter : NULL, failure) &&
              filter_output_publish(&output, failure);
    filter_output_free(&output);
    run_close(&run);
    return ok;
}
