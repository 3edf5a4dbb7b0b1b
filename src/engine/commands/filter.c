/* The filter command: one pass to find the duplicates, and a second to write all the rest. */
#include "cluster/clusters.h"
#include "engine/commands/stream.h"
#include "engine/job/rewriter.h"

typedef struct {
    Run run;
    Clusters outcome;
    Rewriter *rewriter;
    Results *removals;
} Filter;

static bool removes(void *context, uint64_t position) {
    const Filter *filter = context;
    return outcome_removes(&filter->run, &filter->outcome, position);
}

static bool open_outputs(Filter *filter, Failure *failure) {
    Run *run = &filter->run;
    filter->rewriter =
        job_open_rewriter(run->job, &run->inputs, 0, run->inputs.count, &run->input, failure);
    if (!filter->rewriter)
        return false;
    run->input.will_rewrite = rewriter_is_wanted(filter->rewriter);
    filter->removals = results_open(run->job, RESULTS_REMOVALS, failure);
    return filter->removals != NULL;
}

/* Both outputs are written in full before either appears. */
static bool write_outputs(Filter *filter, Failure *failure) {
    Run *run = &filter->run;
    double start = clock_seconds();
    bool ok = rewriter_replay(filter->rewriter, removes, filter, failure) &&
              rewriter_finish(filter->rewriter, failure) &&
              outcome_list_removals(run, &filter->outcome, filter->removals, failure) &&
              results_finish(filter->removals, failure) &&
              rewriter_publish(filter->rewriter, failure) &&
              results_publish(filter->removals, failure);
    job_time(run->job, "write", start);
    return ok;
}

static bool filter_command(Job *job, void *argument, Failure *failure) {
    (void)argument;
    if (job->settings.stream)
        return stream_filter(job, failure);
    Filter filter = {0};
    bool ok = run_open(&filter.run, job, job->settings.threshold, failure) &&
              open_outputs(&filter, failure) && run_read(&filter.run, failure) &&
              outcome_find(&filter.run, &filter.outcome, failure) &&
              write_outputs(&filter, failure);
    results_free(filter.removals);
    rewriter_free(filter.rewriter);
    clusters_free(&filter.outcome);
    run_close(&filter.run);
    return ok;
}

dedup_status dedup_filter(dedup_job *job) {
    return job_run(job, "filter", filter_command, NULL);
}
