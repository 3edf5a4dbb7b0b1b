/* The components of some edges, in the form that Matching.groups takes. */
#ifndef DEDUP_MATCH_COMPONENT_LABELS_H
#define DEDUP_MATCH_COMPONENT_LABELS_H

#include "match/match_request.h"

/* These return, for each document, the earliest of its component, or MATCH_NO_GROUP if it has no
 * edge. The caller frees the array. */
uint64_t *groups_of_edges(Edges *edges, uint64_t documents, Failure *failure);
uint64_t *groups_of_union_find(const UnionFind *union_find, uint64_t documents, Threads threads,
                               Failure *failure);

#define GROUP_END UINT64_MAX

/* Returns lists, which the caller frees: from the document that a group is named after, next[]
 * leads through its other members in rising order, and then to GROUP_END. */
uint64_t *groups_link(const uint64_t *groups, uint64_t documents, Failure *failure);

/* Spanning edges being gathered: those that reach the threshold and join two components. */
typedef struct {
    Ratio threshold;
    UnionFind union_find;
    Edges *edges;
} SpanningEdges;

/* An edge callback that offers the edge to the SpanningEdges given as its context. */
EdgeVisitor spanning_edges_offer;

#endif
