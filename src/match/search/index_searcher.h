/* One thread's part in the search of a stored index: scores one query at a time against stored
 * documents, and keeps its matches. */
#ifndef DEDUP_MATCH_SEARCH_INDEX_SEARCHER_H
#define DEDUP_MATCH_SEARCH_INDEX_SEARCHER_H

#include "hash/table.h"
#include "match/match_request.h"
#include "store/index/index.h"

typedef struct {
    Edge *items;
    size_t count, capacity;
} Matches;

bool matches_add(Matches *matches, Edge edge, Failure *failure);

/* Puts the best first, and of equals the one that was added to the index first. Then keeps the
 * first `top`, or all if that is 0. */
void matches_keep_best(Matches *matches, uint64_t top);

typedef struct {
    const Matching *matching;
    const Index *index;
    uint64_t top;
    struct Searcher *searchers; /* one for each thread */
} IndexSearch;

/* Zeroed but for its search and the verifier's rule, it is ready. */
typedef struct Searcher {
    const IndexSearch *search;
    Verifier verifier;
    Document query;
    uint64_t *keys;
    Matches matches;
    uint64_t perfect; /* those of them with a score of 1 */
    Numbers bucket, crowded_bands;
    Table seen;
    SetReader sets;
    Buffer own_bitmap, stored, signature_set;
    char apart[64];
} Searcher;

void searcher_free(Searcher *searcher);

/* Loads a query and its keys, and forgets the matches of the last. */
bool searcher_start(Searcher *searcher, uint64_t number, Failure *failure);

/* Returns the set that a stored document is scored by, good until the next is read, or NULL. */
const uint64_t *searcher_read_set(Searcher *searcher, const IndexDocument *stored,
                                  Failure *failure);

/* Keeps the stored document as a match if it reaches the threshold and is not removed. */
bool searcher_score(Searcher *searcher, const IndexDocument *stored, uint64_t position,
                    Failure *failure);

/* Adds the best of the matches to the matching's edges. */
bool searcher_finish(Searcher *searcher, Failure *failure);

#endif
