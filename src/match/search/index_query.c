/* Queries go through their small buckets first, and leave the crowded ones to index_crowds.c. Those
 * that it does not take are then searched in full. */
#include "match/search/index_query.h"

#include "match/prefix_index.h"
#include "match/search/index_crowds.h"

enum { TASK_QUERIES = 64, TASK_WAITING = 4 };

typedef struct {
    IndexSearch search;
    QueryCrowds crowds;
    size_t largest_bucket; /* that this pass searches */
} QueryPass;

/* An index of signatures has no bitmaps. */
static bool search_candidate(Searcher *searcher, const uint64_t *own_bitmap, uint64_t position,
                             Failure *failure) {
    uint64_t *seen = table_claim(&searcher->seen, position, failure);
    if (!seen || *seen != TABLE_ABSENT)
        return seen != NULL;
    *seen = 0;
    searcher->verifier.candidates++;
    IndexDocument stored;
    if (!index_document(searcher->search->index, position, &stored, failure))
        return false;
    const MatchRule *rule = &searcher->verifier.rule;
    uint32_t ours = searcher->query.record.size;
    uint32_t theirs = stored.entry.size;
    if (least(ours, theirs) < bound_least_size(&rule->bound, (uint32_t)greatest(ours, theirs)))
        return true;
    if (rule->verify == VERIFY_EXACT) {
        const uint64_t *bitmap = stored_bitmap(&stored, &searcher->stored, failure);
        if (!bitmap || !bound_admits(&rule->bound, ours, own_bitmap, theirs, bitmap))
            return bitmap != NULL;
    }
    return searcher_score(searcher, &stored, position, failure);
}

/* Every copy of the query is in its first bucket, in order. So once there are --top of them,
 * nothing later can rank higher, and the rest of a bucket of copies is never scored. For the same
 * reason the start of a first bucket is tried even if it is crowded. */
static bool search_buckets(const QueryPass *pass, Searcher *searcher, Failure *failure) {
    const IndexSearch *search = &pass->search;
    Numbers *bucket = &searcher->bucket;
    const uint64_t *bitmap = document_bitmap(&searcher->query, &searcher->own_bitmap, failure);
    for (size_t band = 0; bitmap && band < search->matching->corpus->bands; band++) {
        bucket->count = 0;
        if (!index_find_first(search->index, band, searcher->keys[band], pass->largest_bucket + 1,
                              bucket, failure))
            return false;
        if (bucket->count > pass->largest_bucket) {
            if (!numbers_add(&searcher->crowded_bands, band, failure))
                return false;
            bucket->count = band == 0 && search->top <= bucket->count ? search->top : 0;
        }
        for (size_t i = 0; i < bucket->count; i++) {
            if (!search_candidate(searcher, bitmap, bucket->items[i], failure))
                return false;
            if (search->top && searcher->perfect == search->top) {
                searcher->crowded_bands.count = 0;
                return true;
            }
        }
    }
    return bitmap != NULL;
}

static bool search_query(void *context, size_t number, unsigned thread, Failure *failure) {
    QueryPass *pass = context;
    const Matching *matching = pass->search.matching;
    Searcher *searcher = &pass->search.searchers[thread];
    if (matching->progress)
        matching->progress(matching->progress_context,
                           (double)number / (double)matching->corpus->count);
    if (!searcher_start(searcher, number, failure))
        return false;
    if (!searcher->query.record.size)
        return true;
    for (size_t band = 0; band < matching->corpus->bands; band++)
        index_prefetch(pass->search.index, band, searcher->keys[band]);
    searcher->crowded_bands.count = 0;
    return table_reset(&searcher->seen, searcher->seen.count, failure) &&
           search_buckets(pass, searcher, failure) && searcher_finish(searcher, failure) &&
           (!searcher->crowded_bands.count || query_crowds_add(&pass->crowds, searcher, failure));
}

static bool search_if_waiting(void *context, size_t number, unsigned thread, Failure *failure) {
    const QueryPass *pass = context;
    return !pass->crowds.is_waiting[number] || search_query(context, number, thread, failure);
}

static bool run_passes(QueryPass *pass, Failure *failure) {
    const Threads threads = pass->search.matching->threads;
    const uint64_t queries = pass->search.matching->corpus->count;
    const size_t any_size = SIZE_MAX - 1;
    pass->largest_bucket = queries < MIN_CROWD_QUERIES ? any_size : CROWDED_BUCKET;
    if (!threads_for_batched(threads, queries, TASK_QUERIES, search_query, pass, failure))
        return false;
    pass->largest_bucket = any_size;
    return pass->crowds.count == 0 ||
           (query_crowds_search(&pass->crowds, &pass->search, failure) &&
            threads_for_batched(threads, queries, TASK_WAITING, search_if_waiting, pass, failure));
}

bool index_query(Matching *matching, const Index *index, uint64_t top, Failure *failure) {
    Searcher *searchers = memory_zeroed(matching->threads.count, sizeof *searchers, failure);
    if (!searchers)
        return false;
    QueryPass pass = {.search = {matching, index, top, searchers},
                      .crowds.lock = PTHREAD_MUTEX_INITIALIZER};
    for (unsigned thread = 0; thread < matching->threads.count; thread++)
        searchers[thread] = (Searcher){.search = &pass.search, .verifier.rule = matching->rule};
    bool ok = run_passes(&pass, failure);
    for (unsigned thread = 0; thread < matching->threads.count; thread++) {
        matching->candidates += searchers[thread].verifier.candidates;
        matching->exact_checks += searchers[thread].verifier.exact_checks;
        searcher_free(&searchers[thread]);
    }
    query_crowds_free(&pass.crowds);
    free(searchers);
    return ok;
}
