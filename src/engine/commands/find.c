/* The main job. To follow a document to its cluster, read find() and the three calls in it. */
#include "cluster/clusters.h"

static bool find(Job *job, void *unused, Failure *failure) {
    (void)unused;
    Run run;
    Clusters outcome = {0};
    Results *results = NULL;
    if (run_open(&run, job, job->settings.threshold, failure))
        results = results_open(job, RESULTS_CLUSTERS, failure);
    bool ok = results && run_read(&run, failure) &&  /* bytes, shingles, signatures, band keys */
              outcome_find(&run, &outcome, failure); /* buckets, exact checks, BFS, keep rule */
    double start = clock_seconds();
    ok = ok && outcome_list_clusters(&run, &outcome, results, failure) &&
         results_publish(results, failure);
    results_free(results);
    clusters_free(&outcome);
    run_close(&run);
    job_time(job, "write", start);
    return ok;
}

dedup_status dedup_find(dedup_job *job) {
    return job_run(job, "find", find, NULL);
}
