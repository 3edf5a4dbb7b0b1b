/* The filter command: one pass to find the duplicates, and a second to write all the rest. */
#include "engine/commands/leaks.h"
#include "engine/commands/stream.h"
#include "engine/job/execute.h"
#include "engine/job/filter_output.h"
#include "engine/steps/cluster.h"
#include "engine/steps/count.h"
#include "engine/steps/match.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "engine/steps/write.h"

typedef struct {
    Run run;
    Clusters clusters;
    FilterOutput output;
} Filter;

static bool removes(void *context, uint64_t position) {
    const Filter *filter = context;
    uint64_t number = filter->run.data.corpus.references + position;
    return filter->clusters.kept[number] != number;
}

static bool write_outputs(Filter *filter, Failure *failure) {
    Run *run = &filter->run;
    double start = clock_seconds();
    FilterOutput *output = &filter->output;
    config_limit_output(&run->config, run->data.corpus.count);
    bool ok = rewriter_replay(output->rewriter, removes, filter, failure) &&
              rewriter_finish(output->rewriter, failure) &&
              list_removals(&run->config, &run->data.corpus, &filter->clusters, &output->removals,
                            failure) &&
              filter_output_publish(output, failure);
    job_time(run->config.job, "write", start);
    return ok;
}

static bool filter_command(Job *job, void *argument, Failure *failure) {
    (void)argument;
    if (job->settings.leaks)
        return leaks_filter(job, failure);
    if (job->settings.stream)
        return stream_filter(job, failure);
    Filter filter = {0};
    Run *run = &filter.run;
    Edges *edges = NULL;
    bool ok = step_open(run, job, (RunNeeds){.only_matches = true}, failure) &&
              filter_output_open(&filter.output, run, 0, run->data.inputs.count, failure);
    run->config.input.will_rewrite = ok && rewriter_is_wanted(filter.output.rewriter);
    ok = ok && step_count(run, failure) &&
         step_sketch(&run->config, &run->data, &run->counters, failure) &&
         (edges = step_match(&run->config, &run->data, &run->counters,
                             (MatchScope){.clusters = &filter.clusters}, failure)) &&
         step_cluster(&run->config, &run->data, edges, &filter.clusters, failure);
    edges_free(edges);
    ok = ok && write_outputs(&filter, failure);
    filter_output_free(&filter.output);
    clusters_free(&filter.clusters);
    run_close(run);
    return ok;
}

dedup_status dedup_filter(dedup_job *job) {
    return job_run(job, "filter", filter_command, NULL);
}
