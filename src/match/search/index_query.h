/* Searches a stored index for each document of a corpus: looks up its band keys, and verifies the
 * candidates. An edge joins a query's number to the count of queries plus a position in the index.
 */
#ifndef DEDUP_MATCH_SEARCH_INDEX_QUERY_H
#define DEDUP_MATCH_SEARCH_INDEX_QUERY_H

#include "match/search/index_searcher.h"

/* Adds each query's `top` best matches, or all if that is 0, to the matching's edges. A query that
 * is searched in parts gets the best of each, so pass them through matches_keep_best. */
bool index_query(Matching *matching, const Index *index, uint64_t top, Failure *failure);

#endif
