/* The components of some edges, in the form that Matching.groups takes. */
#ifndef DEDUP_MATCH_GROUPS_H
#define DEDUP_MATCH_GROUPS_H

#include "match/matching.h"

/* For each document, the earliest of its component, or MATCH_NO_GROUP if it has no edge. Release it
 * with free(). */
uint64_t *groups_of_edges(Edges *edges, uint64_t documents, Failure *failure);
uint64_t *groups_of_union_find(const UnionFind *union_find, uint64_t documents, Failure *failure);

#endif
