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
static bool search(Run *run, Results *results, Rewriter *rewriter, Failure *failure) {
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
        leak_scan(run, &items.index, &listing, rewriter, &counts, failure) &&
        leak_listing_end(&listing, config, counts.documents, failure);
    if (ok)
        record_stats(run, &items, &counts);
    ok = ok && leak_tally_record(&listing.tally, job, failure);
    leak_listing_free(&listing);
    test_items_free(&items);
    return ok;
}

static bool leaks(Job *job, void *unused, Failure *failure) {
    (void)unused;
    Run run = {0};
    Results results = {0};
    bool ok = test_items_check_references(job, failure) &&
              step_open(&run, job, (RunNeeds){0}, failure) &&
              results_open(&results, job, RESULTS_PAIRS, failure) &&
              search(&run, &results, NULL, failure) && results_publish(&results, failure);
    results_free(&results);
    run_close(&run);
    return ok;
}

dedup_status dedup_leaks(dedup_job *job) {
    return job_run(job, "leaks", leaks, NULL);
}

bool leaks_filter(Job *job, Failure *failure) {
    Run run = {0};
    FilterOutput output = {0};
    bool ok = test_items_check_references(job, failure) &&
              step_open(&run, job, (RunNeeds){0}, failure) &&
              filter_output_open(&output, &run, 0, run.data.inputs.count, failure) &&
              search(&run, &output.removals,
                     rewriter_is_wanted(output.rewriter) ? output.rewriter : NULL, failure) &&
              filter_output_publish(&output, failure);
    filter_output_free(&output);
    run_close(&run);
    return ok;
}
