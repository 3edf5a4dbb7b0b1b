/* The query command. The queries are sketched as any corpus is. Threads then look up their band
 * keys, score the candidates, and leave the matches as edges, which are listed in order. */
#include "engine/index_plan.h"
#include "engine/job/results.h"
#include "hash/table.h"

enum { TASK_QUERIES = 64 };

/* An edge joins a query's number to the count of queries plus a stored document's position. */
typedef struct {
    Edge *items;
    size_t count, capacity;
} Matches;

/* One thread's scratch space. */
typedef struct {
    Document query;
    const uint64_t *query_bitmap;
    bool has_values; /* those of the query, in `shingles` or `signature` */
    HashSet shingles;
    uint32_t *signature;
    uint64_t *keys;
    Positions bucket;
    Table seen;
    Matches matches;
    uint64_t perfect; /* those of them with a score of 1 */
    Buffer own_bitmap, stored;
    uint64_t candidates, exact_checks;
} Searcher;

typedef struct {
    Run run;
    Index index;
    Bound bound;
    Searcher *searchers;
    Edges *edges;

    Results *results;
    Matches listed; /* of one query */
    Buffer query_label, stored_label;
    uint64_t matches, duplicates;
} Search;

static bool matches_add(Matches *matches, Edge edge, Failure *failure) {
    if (!RESERVE(matches->items, matches->capacity, matches->count + 1, failure))
        return false;
    matches->items[matches->count++] = edge;
    return true;
}

/* The best first. Of equals, the one that was added first. */
static int compare_matches(const void *left, const void *right) {
    const Edge *a = left;
    const Edge *b = right;
    uint64_t a_score = (uint64_t)a->score.shared * b->score.total;
    uint64_t b_score = (uint64_t)b->score.shared * a->score.total;
    return a_score != b_score ? compare_numbers(b_score, a_score) : compare_numbers(a->b, b->b);
}

static void matches_sort(Matches *matches) {
    if (matches->count > 1)
        qsort(matches->items, matches->count, sizeof *matches->items, compare_matches);
}

/* ---- Searching ---- */

/* Most queries never get past the bounds, so their values are only loaded when one does. */
static bool load_values(const Search *search, Searcher *searcher, Failure *failure) {
    if (searcher->has_values)
        return true;
    size_t size = searcher->query.record.size;
    const uint64_t *set = document_set(&searcher->query, &searcher->stored, failure);
    if (!set)
        return false;
    searcher->has_values = true;
    if (search->run.plan.verify == VERIFY_EXACT)
        return hash_set_reset(&searcher->shingles, size, failure) &&
               hash_set_add(&searcher->shingles, set, size, failure);
    signature_from_set(set, size, searcher->signature);
    return true;
}

/* Leaves the score alone if the bounds rule the pair out. */
static bool score_stored(const Search *search, Searcher *searcher, const IndexDocument *stored,
                         Score *score, Failure *failure) {
    uint32_t ours = searcher->query.record.size;
    uint32_t theirs = stored->entry.size;
    bool is_exact = search->run.plan.verify == VERIFY_EXACT;
    if (least(ours, theirs) < bound_least_size(&search->bound, (uint32_t)greatest(ours, theirs)))
        return true;
    if (is_exact) {
        const uint64_t *bitmap = stored_bitmap(stored, &searcher->stored, failure);
        if (!bitmap || !bound_admits(&search->bound, ours, searcher->query_bitmap, theirs, bitmap))
            return bitmap != NULL;
    }
    const void *values = load_values(search, searcher, failure)
                             ? stored_values(stored, &searcher->stored, failure)
                             : NULL;
    if (!values)
        return false;
    searcher->exact_checks++;
    uint32_t shared = 0;
    if (is_exact)
        shared = (uint32_t)hash_set_count_shared(&searcher->shingles, values, theirs);
    for (size_t i = 0; !is_exact && i < ours; i++)
        shared += searcher->signature[i] == ((const uint32_t *)values)[i];
    *score = (Score){shared, is_exact ? ours + theirs - shared : ours};
    return true;
}

static bool judge_candidate(const Search *search, Searcher *searcher, uint64_t position,
                            Failure *failure) {
    uint64_t *seen = table_claim(&searcher->seen, position, failure);
    if (!seen || *seen != TABLE_ABSENT)
        return seen != NULL;
    *seen = 0;
    searcher->candidates++;
    IndexDocument stored;
    Score score = {0, 1};
    if (!index_document(&search->index, position, &stored, failure) ||
        !score_stored(search, searcher, &stored, &score, failure))
        return false;
    if (!score_reaches(score, search->run.plan.threshold))
        return true;
    DocumentStatus status;
    Edge edge = {searcher->query.number, search->run.corpus.count + position, score};
    if (!index_status(&search->index, position, &status, failure))
        return false;
    searcher->perfect += !status.is_removed && score.shared == score.total;
    return status.is_removed || matches_add(&searcher->matches, edge, failure);
}

/* Every copy of the query is in its first bucket, in order. So once there are --top of them,
 * nothing later can rank higher, and the rest of a bucket of copies is never scored. */
static bool judge_buckets(const Search *search, Searcher *searcher, Failure *failure) {
    uint64_t top = search->run.job->settings.top;
    for (size_t band = 0; band < search->run.plan.banding.bands; band++) {
        searcher->bucket.count = 0;
        if (!index_find(&search->index, band, searcher->keys[band], &searcher->bucket, failure))
            return false;
        for (size_t i = 0; i < searcher->bucket.count; i++) {
            if (!judge_candidate(search, searcher, searcher->bucket.items[i], failure))
                return false;
            if (top && searcher->perfect == top)
                return true;
        }
    }
    return true;
}

static bool search_one(const Search *search, Searcher *searcher, Failure *failure) {
    size_t bands = search->run.plan.banding.bands;
    searcher->has_values = false;
    searcher->matches.count = searcher->perfect = 0;
    searcher->query_bitmap = document_bitmap(&searcher->query, &searcher->own_bitmap, failure);
    if (!searcher->query_bitmap || !table_reset(&searcher->seen, searcher->seen.count, failure) ||
        !document_keys(&searcher->query, bands, searcher->keys, failure))
        return false;
    for (size_t band = 0; band < bands; band++)
        index_prefetch(&search->index, band, searcher->keys[band]);
    if (!judge_buckets(search, searcher, failure))
        return false;
    Matches *matches = &searcher->matches;
    uint64_t top = search->run.job->settings.top;
    if (top && matches->count > top) {
        matches_sort(matches);
        matches->count = top;
    }
    return matches->count == 0 || edges_add(search->edges, matches->items, matches->count, failure);
}

static bool search_some(void *context, size_t task, unsigned thread, Failure *failure) {
    const Search *search = context;
    const Run *run = &search->run;
    Searcher *searcher = &search->searchers[thread];
    if (!searcher->keys &&
        !((searcher->signature = memory_new(plan_hashes(&run->plan), sizeof(uint32_t), failure)) &&
          (searcher->keys = memory_new(run->plan.banding.bands, sizeof(uint64_t), failure))))
        return false;
    uint64_t end = least((task + 1) * TASK_QUERIES, run->corpus.count);
    for (uint64_t number = task * TASK_QUERIES; number < end; number++)
        if (!cancel_check(run->threads.cancel, failure) ||
            !corpus_document(&run->corpus, number, &searcher->query, failure) ||
            (searcher->query.record.size && !search_one(search, searcher, failure)))
            return false;
    job_progress(run->job, &(dedup_progress){"matching", run->corpus.count, run->counts.bytes,
                                             (double)end / (double)run->corpus.count});
    return true;
}

static void searcher_free(Searcher *searcher) {
    hash_set_free(&searcher->shingles);
    table_free(&searcher->seen);
    buffer_free(&searcher->own_bitmap);
    buffer_free(&searcher->stored);
    free(searcher->signature);
    free(searcher->keys);
    free(searcher->bucket.items);
    free(searcher->matches.items);
}

static bool search_all(Search *search, Failure *failure) {
    Run *run = &search->run;
    double start = clock_seconds();
    search->bound = bound_for(run->plan.threshold, run->kernel);
    search->searchers = memory_zeroed(run->threads.count, sizeof(Searcher), failure);
    if (!search->searchers)
        return false;
    bool ok = (search->edges = run_new_edges(run, failure)) &&
              threads_for(run->threads, tasks_of(run->corpus.count, TASK_QUERIES), search_some,
                          search, failure);
    uint64_t candidates = 0;
    uint64_t exact_checks = 0;
    for (unsigned thread = 0; thread < run->threads.count; thread++) {
        candidates += search->searchers[thread].candidates;
        exact_checks += search->searchers[thread].exact_checks;
        searcher_free(&search->searchers[thread]);
    }
    free(search->searchers);
    job_count(run->job, "candidates", candidates);
    job_count(run->job, "exact_checks", exact_checks);
    job_time(run->job, "match", start);
    return ok;
}

/* ---- Listing ---- */

static bool list_match(Search *search, const dedup_document *query, const Edge *edge,
                       Failure *failure) {
    uint64_t position = edge->b - search->run.corpus.count;
    IndexDocument stored;
    Label label;
    DocumentStatus status;
    if (!index_document(&search->index, position, &stored, failure) ||
        !stored_label(&stored, &search->stored_label, &label, failure) ||
        !index_status(&search->index, position, &status, failure))
        return false;
    dedup_document other = describe_label(&label, status.rank, true);
    dedup_match match = {.a = query,
                         .b = &other,
                         .jaccard = score_value(edge->score),
                         .is_estimated = search->run.plan.verify == VERIFY_ESTIMATE};
    return results_add(search->results, &match, failure);
}

static bool list_query(Search *search, Failure *failure) {
    Matches *listed = &search->listed;
    if (listed->count == 0)
        return true;
    search->duplicates++;
    search->matches += listed->count;
    matches_sort(listed);
    dedup_document query;
    bool ok = run_describe(&search->run, listed->items[0].a, &search->query_label, &query, failure);
    for (size_t i = 0; ok && i < listed->count; i++)
        ok = list_match(search, &query, &listed->items[i], failure);
    listed->count = 0;
    return ok;
}

static bool gather_match(void *context, const Edge *edge, Failure *failure) {
    Search *search = context;
    bool is_next_query = search->listed.count && search->listed.items[0].a != edge->a;
    return (!is_next_query || list_query(search, failure)) &&
           matches_add(&search->listed, *edge, failure);
}

static bool list_all(Search *search, Failure *failure) {
    Job *job = search->run.job;
    double start = clock_seconds();
    if (!edges_visit(search->edges, gather_match, search, failure) ||
        !list_query(search, failure) || !results_publish(search->results, failure))
        return false;
    job_time(job, "write", start);
    job_count(job, "references", search->index.stored - search->index.removed);
    job_count(job, "duplicates", search->duplicates);
    job_count(job, "matches", search->matches);
    return true;
}

/* ---- The command ---- */

static bool query_index(Job *job, void *folder, Failure *failure) {
    Search search = {0};
    bool ok = index_open(&search.index, folder, failure) &&
              index_guard_outputs(job, &search.index, failure) &&
              run_open(&search.run, job, job->settings.threshold, failure) &&
              index_plan_adopt(&search.run, &search.index, failure) &&
              (search.results = results_open(job, RESULTS_MATCHES, failure));
    if (ok)
        index_plan_warn_of_misses(&search.run, &search.index);
    ok = ok && run_read(&search.run, failure) && search_all(&search, failure) &&
         list_all(&search, failure);
    free(search.listed.items);
    buffer_free(&search.query_label);
    buffer_free(&search.stored_label);
    results_free(search.results);
    edges_free(search.edges);
    run_close(&search.run);
    index_close(&search.index);
    return ok;
}

dedup_status dedup_query(dedup_job *job, const char *index) {
    return job_run(job, "query", query_index, (void *)index);
}
