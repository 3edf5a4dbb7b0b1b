#include "match/search/index_searcher.h"

#include "sketch/minhash.h"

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

void matches_keep_best(Matches *matches, uint64_t top) {
    if (matches->count > 1)
        qsort(matches->items, matches->count, sizeof *matches->items, compare_matches);
    if (top)
        matches->count = least(matches->count, top);
}

void searcher_free(Searcher *searcher) {
    verifier_free(&searcher->verifier);
    table_free(&searcher->seen);
    buffer_free(&searcher->sets.bytes);
    buffer_free(&searcher->own_bitmap);
    buffer_free(&searcher->stored);
    buffer_free(&searcher->signature_set);
    free(searcher->keys);
    free(searcher->bucket.items);
    free(searcher->crowded_bands.items);
    free(searcher->matches.items);
}

bool searcher_start(Searcher *searcher, uint64_t number, Failure *failure) {
    const Matching *matching = searcher->search->matching;
    const Corpus *corpus = matching->corpus;
    searcher->matches.count = searcher->perfect = 0;
    return (searcher->keys ||
            (searcher->keys = memory_new(corpus->bands, sizeof(uint64_t), failure))) &&
           cancel_check(matching->threads.cancel, failure) &&
           corpus_document(corpus, number, &searcher->query, failure) &&
           document_keys(&searcher->query, corpus->bands, searcher->keys, failure);
}

const uint64_t *searcher_read_set(Searcher *searcher, const IndexDocument *stored,
                                  Failure *failure) {
    const void *values = stored_values(stored, &searcher->stored, failure);
    if (!values || searcher->verifier.rule.verify != VERIFY_ESTIMATE)
        return values;
    if (!buffer_reserve(&searcher->signature_set, stored->entry.size * sizeof(uint64_t), failure))
        return NULL;
    uint64_t *set = (uint64_t *)searcher->signature_set.data;
    signature_to_set(values, stored->entry.size, set);
    return set;
}

bool searcher_score(Searcher *searcher, const IndexDocument *stored, uint64_t position,
                    Failure *failure) {
    const IndexSearch *search = searcher->search;
    Edge edge = {searcher->query.number, search->matching->corpus->count + position, {0, 0}};
    const uint64_t *set = searcher_read_set(searcher, stored, failure);
    if (!set || !verify_set(&searcher->verifier, &searcher->query, set, stored->entry.size,
                            &edge.score, failure))
        return false;
    if (!score_reaches(edge.score, searcher->verifier.rule.threshold))
        return true;
    DocumentStatus status;
    if (!index_status(search->index, position, &status, failure))
        return false;
    searcher->perfect += !status.is_removed && edge.score.shared == edge.score.total;
    return status.is_removed || matches_add(&searcher->matches, edge, failure);
}

bool searcher_finish(Searcher *searcher, Failure *failure) {
    const IndexSearch *search = searcher->search;
    Matches *matches = &searcher->matches;
    if (search->top && matches->count > search->top)
        matches_keep_best(matches, search->top);
    return matches->count == 0 ||
           edges_add(search->matching->edges, matches->items, matches->count, failure);
}
