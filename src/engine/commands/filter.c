/* The filter command: one pass to find the duplicates, and a second to write all the rest. */
#include "engine/commands/stream.h"
#include "engine/job/execute.h"
#include "engine/job/rewriter.h"
#include "engine/steps/cluster.h"
#include "engine/steps/match.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "engine/steps/write.h"

typedef struct {
    Run run;
    Clusters clusters;
    Rewriter *rewriter;
    Results *removals;
} Filter;

static bool removes(void *context, uint64_t position) {
    const Filter *filter = context;
    uint64_t number = filter->run.data.corpus.references + position;
    return filter->clusters.kept[number] != number;
}

static bool open_outputs(Filter *filter, Failure *failure) {
    Run *run = &filter->run;
    filter->rewriter = job_open_rewriter(run->config.job, &run->data.inputs, 0,
                                         run->data.inputs.count, &run->config.input, failure);
    if (!filter->rewriter)
        return false;
    run->config.input.will_rewrite = rewriter_is_wanted(filter->rewriter);
    filter->removals = results_open(run->config.job, RESULTS_REMOVALS, failure);
    return filter->removals != NULL;
}

/* Both outputs are written in full before either appears. */
static bool write_outputs(Filter *filter, Failure *failure) {
    Run *run = &filter->run;
    double start = clock_seconds();
    bool ok = rewriter_replay(filter->rewriter, removes, filter, failure) &&
              rewriter_finish(filter->rewriter, failure) &&
              list_removals(&run->config, &run->data.corpus, &filter->clusters, filter->removals,
                            failure) &&
              results_finish(filter->removals, failure) &&
              rewriter_publish(filter->rewriter, failure) &&
              results_publish(filter->removals, failure);
    job_time(run->config.job, "write", start);
    return ok;
}

static bool filter_command(Job *job, void *argument, Failure *failure) {
    (void)argument;
    if (job->settings.stream)
        return stream_filter(job, failure);
    Filter filter = {0};
    Run *run = &filter.run;
    Edges *edges = NULL;
    bool ok =
        step_open(run, job, (RunNeeds){0}, failure) && open_outputs(&filter, failure) &&
        step_sketch(&run->config, &run->data, &run->counters, failure) &&
        (edges = step_match(&run->config, &run->data, &run->counters, (MatchScope){0}, failure)) &&
        step_cluster(&run->config, &run->data, edges, &filter.clusters, failure);
    edges_free(edges);
    ok = ok && write_outputs(&filter, failure);
    results_free(filter.removals);
    rewriter_free(filter.rewriter);
    clusters_free(&filter.clusters);
    run_close(run);
    return ok;
}

dedup_status dedup_filter(dedup_job *job) {
    return job_run(job, "filter", filter_command, NULL);
}
