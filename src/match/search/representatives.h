/* The rules under which a document must match the one that is kept in its place: in rank order,
 * each member of a component goes to the first kept one that it has an edge to. */
#ifndef DEDUP_MATCH_SEARCH_REPRESENTATIVES_H
#define DEDUP_MATCH_SEARCH_REPRESENTATIVES_H

#include "match/search/neighbours.h"

/* The members are in rank order, and have no index yet. References are kept. If `keeps_unmatched`,
 * so is a member with no edge to a kept one; otherwise it is left as it is, and none goes to it.
 *
 * `kept` and `scores` are by document number, and at first each member is its own `kept`. */
bool representatives_choose(Neighbours *members, bool keeps_unmatched, uint64_t *kept,
                            Score *scores, Failure *failure);

#endif
