/* Searches a stored index for each document of a corpus: looks up its band keys, and verifies the
 * candidates. An edge joins a query's number to the count of queries plus a position in the index.
 */
#ifndef DEDUP_MATCH_SEARCH_INDEX_QUERY_H
#define DEDUP_MATCH_SEARCH_INDEX_QUERY_H

#include "match/match_request.h"
#include "store/index/index.h"

typedef struct {
    Edge *items;
    size_t count, capacity;
} Matches;

bool matches_add(Matches *matches, Edge edge, Failure *failure);

/* Puts the best first, and of equals the one that was added to the index first. */
void matches_sort(Matches *matches);

/* Adds each query's `top` best matches, or all if that is 0, to the matching's edges. */
bool index_query(Matching *matching, const Index *index, uint64_t top, Failure *failure);

#endif
