/* The filter and annotate commands: one pass to find the duplicates, and a second to write the
 * records without them, or with their clusters. */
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
    RewriteRules rules;
    uint64_t *removed_for; /* by kept document, if the records are annotated */
} Filter;

static bool removes(void *context, uint64_t position) {
    const Filter *filter = context;
    uint64_t number = filter->run.data.corpus.references + position;
    return filter->clusters.kept[number] != number;
}

static Annotation annotates(void *context, uint64_t position) {
    const Filter *filter = context;
    const uint64_t references = filter->run.data.corpus.references;
    const uint64_t kept = filter->clusters.kept[references + position];
    return (Annotation){kept < references ? -1 - (int64_t)kept : (int64_t)(kept - references),
                        filter->removed_for[kept] + 1, kept == references + position};
}

static bool measure_clusters(Filter *filter, Failure *failure) {
    const uint64_t count = filter->run.data.corpus.count;
    const uint64_t *kept = filter->clusters.kept;
    if (!(filter->removed_for = memory_zeroed(count, sizeof(uint64_t), failure)))
        return false;
    for (uint64_t number = 0; number < count; number++)
        if (kept[number] != number)
            filter->removed_for[kept[number]]++;
    return true;
}

static bool write_outputs(Filter *filter, Failure *failure) {
    Run *run = &filter->run;
    double start = clock_seconds();
    FilterOutput *output = &filter->output;
    config_limit_output(&run->config, budget_graph(run->data.corpus.count));
    bool ok = (!filter->rules.annotates || measure_clusters(filter, failure)) &&
              rewriter_replay(output->rewriter, &filter->rules, failure) &&
              rewriter_finish(output->rewriter, failure) &&
              list_removals(&run->config, &run->data.corpus, &filter->clusters, &output->removals,
                            failure) &&
              filter_output_publish(output, failure);
    job_time(run->config.job, "write", start);
    return ok;
}

/* `rules` lack only their context. */
static bool rewrite_by_clusters(Job *job, RewriteRules rules, Failure *failure) {
    Filter filter = {.rules = {rules.removes, rules.annotates, .context = &filter}};
    Run *run = &filter.run;
    Edges *edges = NULL;
    bool ok = step_open(run, job, (RunNeeds){.only_matches = true}, failure) &&
              filter_output_open(&filter.output, run, 0, run->data.inputs.count, failure);
    run->config.input.will_rewrite = ok && rewriter_is_wanted(filter.output.rewriter);
    run->config.input.edit = rules.annotates ? EDIT_FIELDS : EDIT_NOTHING;
    ok = ok && step_count(run, failure) &&
         step_sketch(&run->config, &run->data, &run->counters, failure) &&
         (edges = step_match(&run->config, &run->data, &run->counters,
                             (MatchScope){.clusters = &filter.clusters}, failure)) &&
         step_cluster(&run->config, &run->data, edges, &filter.clusters, failure);
    edges_free(edges);
    ok = ok && write_outputs(&filter, failure);
    filter_output_free(&filter.output);
    clusters_free(&filter.clusters);
    free(filter.removed_for);
    run_close(run);
    return ok;
}

static bool filter_command(Job *job, void *argument, Failure *failure) {
    (void)argument;
    if (job->settings.leaks)
        return leaks_filter(job, failure);
    if (job->settings.stream)
        return stream_filter(job, failure);
    return rewrite_by_clusters(
        job, (RewriteRules){removes, .annotates = job->settings.annotate ? annotates : NULL},
        failure);
}

static bool annotate_command(Job *job, void *argument, Failure *failure) {
    (void)argument;
    return rewrite_by_clusters(job, (RewriteRules){.annotates = annotates}, failure);
}

dedup_status dedup_annotate(dedup_job *job) {
    return job_run(job, "annotate", annotate_command, NULL);
}

dedup_status dedup_filter(dedup_job *job) {
    return job_run(job, "filter", filter_command, NULL);
}
