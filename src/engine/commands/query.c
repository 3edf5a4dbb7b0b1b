/* The query command: sketches the queries, searches the index, and lists the matches. */
#include "engine/index_options.h"
#include "engine/job/execute.h"
#include "engine/steps/match.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "engine/steps/write.h"
#include "match/search/index_query.h"

typedef struct {
    Run run;
    Index index;
    Edges *edges;
    Results results;
    Matches listed; /* of one query */
    Lister lister;
    uint64_t matches, duplicates;
} Query;

static bool search_all(Query *query, Failure *failure) {
    const Run *run = &query->run;
    Job *job = run->config.job;
    double start = clock_seconds();
    Matching matching = matching_for(&run->config, &run->data, &run->counters);
    bool ok = (matching.edges = query->edges = edges_for(&run->config, failure)) &&
              index_query(&matching, &query->index, job->settings.top, failure);
    job_count(job, "candidates", matching.candidates);
    job_count(job, "exact_checks", matching.exact_checks);
    job_time(job, "match", start);
    return ok;
}

/* Stored documents are numbered after the queries. */
static bool describe_stored(const void *context, uint64_t number, Buffer *scratch,
                            dedup_document *document, Failure *failure) {
    const Query *query = context;
    uint64_t position = number - query->run.data.corpus.count;
    IndexDocument stored;
    Label label;
    DocumentStatus status;
    if (!index_document(&query->index, position, &stored, failure) ||
        !stored_label(&stored, scratch, &label, failure) ||
        !index_status(&query->index, position, &status, failure))
        return false;
    *document = describe_label(&label, status.rank, true);
    return true;
}

static bool list_query(Query *query, Failure *failure) {
    Matches *listed = &query->listed;
    if (listed->count == 0)
        return true;
    query->duplicates++;
    matches_keep_best(listed, query->run.config.job->settings.top);
    query->matches += listed->count;
    bool ok = true;
    for (const Edge *edge = listed->items; ok && edge < listed->items + listed->count; edge++)
        ok = lister_add(&query->lister, edge->a, edge->b, edge->score, failure);
    listed->count = 0;
    return ok;
}

static bool gather_match(void *context, const Edge *edge, Failure *failure) {
    Query *query = context;
    bool is_next_query = query->listed.count && query->listed.items[0].a != edge->a;
    return (!is_next_query || list_query(query, failure)) &&
           matches_add(&query->listed, *edge, failure);
}

static bool list_all(Query *query, Failure *failure) {
    Job *job = query->run.config.job;
    double start = clock_seconds();
    query->lister = (Lister){&query->run.config, &query->run.data.corpus, &query->results,
                             describe_stored, .context = query};
    if (!edges_visit(query->edges, gather_match, query, failure) || !list_query(query, failure) ||
        !lister_flush(&query->lister, failure) || !results_publish(&query->results, failure))
        return false;
    job_time(job, "write", start);
    job_count(job, "references", query->index.stored - query->index.removed);
    job_count(job, "duplicates", query->duplicates);
    job_count(job, "matches", query->matches);
    return true;
}

static bool query_index(Job *job, void *folder, Failure *failure) {
    Query query = {0};
    bool ok = index_open(&query.index, folder, failure) &&
              index_guard_outputs(job, &query.index, failure) &&
              step_open(&query.run, job, (RunNeeds){.index = &query.index}, failure) &&
              results_open(&query.results, job, RESULTS_MATCHES, failure);
    if (ok)
        index_plan_warn_of_misses(&query.run.config, &query.index);
    ok = ok && step_sketch(&query.run.config, &query.run.data, &query.run.counters, failure) &&
         search_all(&query, failure) && list_all(&query, failure);
    free(query.listed.items);
    lister_free(&query.lister);
    results_free(&query.results);
    edges_free(query.edges);
    run_close(&query.run);
    index_close(&query.index);
    return ok;
}

dedup_status dedup_query(dedup_job *job, const char *index) {
    return job_run(job, "query", query_index, (void *)index);
}
