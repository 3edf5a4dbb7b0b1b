#include "match/search/index_query.h"

#include "hash/table.h"
#include "sketch/minhash.h"

enum { TASK_QUERIES = 64 };

/* One thread's scratch space. */
typedef struct {
    Verifier verifier;
    Document query;
    const uint64_t *query_bitmap;
    uint64_t *keys;
    Numbers bucket;
    Table seen;
    Matches matches;
    uint64_t perfect; /* those of them with a score of 1 */
    Buffer own_bitmap, stored, signature_set;
} Searcher;

typedef struct {
    const Matching *matching;
    const Index *index;
    uint64_t top;
    Searcher *searchers;
} IndexSearch;

bool matches_add(Matches *matches, Edge edge, Failure *failure) {
    if (!RESERVE(matches->items, matches->capacity, matches->count + 1, failure))
        return false;
    matches->items[matches->count++] = edge;
    return true;
}

static int compare_matches(const void *left, const void *right) {
    const Edge *a = left;
    const Edge *b = right;
    uint64_t a_score = (uint64_t)a->score.shared * b->score.total;
    uint64_t b_score = (uint64_t)b->score.shared * a->score.total;
    return a_score != b_score ? compare_numbers(b_score, a_score) : compare_numbers(a->b, b->b);
}

void matches_sort(Matches *matches) {
    if (matches->count > 1)
        qsort(matches->items, matches->count, sizeof *matches->items, compare_matches);
}

/* Leaves the score alone if the bounds rule the pair out. An index of signatures has no bitmaps. */
static bool score_stored(Searcher *searcher, const IndexDocument *stored, Score *score,
                         Failure *failure) {
    const MatchRule *rule = &searcher->verifier.rule;
    uint32_t ours = searcher->query.record.size;
    uint32_t theirs = stored->entry.size;
    if (least(ours, theirs) < bound_least_size(&rule->bound, (uint32_t)greatest(ours, theirs)))
        return true;
    if (rule->verify == VERIFY_EXACT) {
        const uint64_t *bitmap = stored_bitmap(stored, &searcher->stored, failure);
        if (!bitmap || !bound_admits(&rule->bound, ours, searcher->query_bitmap, theirs, bitmap))
            return bitmap != NULL;
    }
    const void *set = stored_values(stored, &searcher->stored, failure);
    if (set && rule->verify == VERIFY_ESTIMATE) {
        if (!buffer_reserve(&searcher->signature_set, theirs * sizeof(uint64_t), failure))
            return false;
        signature_to_set(set, theirs, (uint64_t *)searcher->signature_set.data);
        set = searcher->signature_set.data;
    }
    return set && verify_set(&searcher->verifier, &searcher->query, set, theirs, score, failure);
}

static bool search_candidate(const IndexSearch *search, Searcher *searcher, uint64_t position,
                             Failure *failure) {
    uint64_t *seen = table_claim(&searcher->seen, position, failure);
    if (!seen || *seen != TABLE_ABSENT)
        return seen != NULL;
    *seen = 0;
    searcher->verifier.candidates++;
    IndexDocument stored;
    Score score = {0, 1};
    if (!index_document(search->index, position, &stored, failure) ||
        !score_stored(searcher, &stored, &score, failure))
        return false;
    if (!score_reaches(score, search->matching->rule.threshold))
        return true;
    DocumentStatus status;
    Edge edge = {searcher->query.number, search->matching->corpus->count + position, score};
    if (!index_status(search->index, position, &status, failure))
        return false;
    searcher->perfect += !status.is_removed && score.shared == score.total;
    return status.is_removed || matches_add(&searcher->matches, edge, failure);
}

/* Every copy of the query is in its first bucket, in order. So once there are --top of them,
 * nothing later can rank higher, and the rest of a bucket of copies is never scored. */
static bool search_buckets(const IndexSearch *search, Searcher *searcher, Failure *failure) {
    for (size_t band = 0; band < search->matching->corpus->bands; band++) {
        searcher->bucket.count = 0;
        if (!index_find(search->index, band, searcher->keys[band], &searcher->bucket, failure))
            return false;
        for (size_t i = 0; i < searcher->bucket.count; i++) {
            if (!search_candidate(search, searcher, searcher->bucket.items[i], failure))
                return false;
            if (search->top && searcher->perfect == search->top)
                return true;
        }
    }
    return true;
}

static bool search_one(const IndexSearch *search, Searcher *searcher, Failure *failure) {
    size_t bands = search->matching->corpus->bands;
    searcher->matches.count = searcher->perfect = 0;
    searcher->query_bitmap = document_bitmap(&searcher->query, &searcher->own_bitmap, failure);
    if (!searcher->query_bitmap || !table_reset(&searcher->seen, searcher->seen.count, failure) ||
        !document_keys(&searcher->query, bands, searcher->keys, failure))
        return false;
    for (size_t band = 0; band < bands; band++)
        index_prefetch(search->index, band, searcher->keys[band]);
    if (!search_buckets(search, searcher, failure))
        return false;
    Matches *matches = &searcher->matches;
    if (search->top && matches->count > search->top) {
        matches_sort(matches);
        matches->count = search->top;
    }
    return matches->count == 0 ||
           edges_add(search->matching->edges, matches->items, matches->count, failure);
}

static bool search_query(void *context, size_t number, unsigned thread, Failure *failure) {
    const IndexSearch *search = context;
    const Matching *matching = search->matching;
    const Corpus *corpus = matching->corpus;
    Searcher *searcher = &search->searchers[thread];
    searcher->verifier.rule = matching->rule;
    if (!searcher->keys && !(searcher->keys = memory_new(corpus->bands, sizeof(uint64_t), failure)))
        return false;
    if (matching->progress)
        matching->progress(matching->progress_context, (double)number / (double)corpus->count);
    return cancel_check(matching->threads.cancel, failure) &&
           corpus_document(corpus, number, &searcher->query, failure) &&
           (!searcher->query.record.size || search_one(search, searcher, failure));
}

bool index_query(Matching *matching, const Index *index, uint64_t top, Failure *failure) {
    const Threads threads = matching->threads;
    IndexSearch search = {matching, index, top,
                          memory_zeroed(threads.count, sizeof(Searcher), failure)};
    bool ok = search.searchers && threads_for_batched(threads, matching->corpus->count,
                                                      TASK_QUERIES, search_query, &search, failure);
    for (unsigned thread = 0; search.searchers && thread < threads.count; thread++) {
        Searcher *searcher = &search.searchers[thread];
        matching->candidates += searcher->verifier.candidates;
        matching->exact_checks += searcher->verifier.exact_checks;
        verifier_free(&searcher->verifier);
        table_free(&searcher->seen);
        buffer_free(&searcher->own_bitmap);
        buffer_free(&searcher->stored);
        buffer_free(&searcher->signature_set);
        free(searcher->keys);
        free(searcher->bucket.items);
        free(searcher->matches.items);
    }
    free(search.searchers);
    return ok;
}
