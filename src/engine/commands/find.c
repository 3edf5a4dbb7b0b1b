/* The find command. To follow a document to its cluster, read the five steps of find(). */
#include "engine/job/execute.h"
#include "engine/steps/cluster.h"
#include "engine/steps/count.h"
#include "engine/steps/match.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "engine/steps/write.h"

static bool find(Job *job, void *unused, Failure *failure) {
    (void)unused;
    Run run;
    const Config *config = &run.config;
    Dataset *data = &run.data;
    Results results = {0};
    Edges *edges = NULL;
    Clusters clusters = {0};
    bool ok =
        /* Fix the plan, list the inputs, and open the output. */
        step_open(&run, job, (RunNeeds){.only_matches = true}, failure) &&
        results_open(&results, job, RESULTS_CLUSTERS, failure) &&
        /* Under --ignore-common, a first reading finds the shingles that count for nothing. */
        step_count(&run, failure) &&
        /* Bytes to documents, shingles, MinHash signatures and band keys. */
        step_sketch(config, data, &run.counters, failure) &&
        /* LSH buckets to candidate pairs, and those that pass verification to edges. */
        (edges = step_match(config, data, &run.counters, (MatchScope){.clusters = &clusters},
                            failure)) &&
        /* Edges to components by BFS, and the keep rule in each. */
        step_cluster(config, data, edges, &clusters, failure) &&
        /* Clusters to rows of output. */
        step_write(config, &data->corpus, &clusters, &results, failure);
    clusters_free(&clusters);
    edges_free(edges);
    results_free(&results);
    run_close(&run);
    return ok;
}

dedup_status dedup_find(dedup_job *job) {
    return job_run(job, "find", find, NULL);
}
