/* Which documents stay and which go: components by BFS, then the keep rule within each. */
#ifndef DEDUP_CLUSTER_CLUSTERS_H
#define DEDUP_CLUSTER_CLUSTERS_H

#include "graph/keep_order.h"
#include "match/match_request.h"

/* By document number. Zeroed Clusters may be freed. */
typedef struct {
    uint64_t *kept; /* the document that stays in its place: itself, unless it is removed */
    Score *scores;  /* of a removed document against that one */
    uint64_t candidates, exact_checks; /* of the search for each document's kept one */
} Clusters;

typedef struct {
    const Corpus *corpus;
    MatchRule rule;
    KeepRule keep;
    bool is_direct; /* --linkage direct */
    Threads threads;
    uint64_t memory; /* for tables and lists */
} Clustering;

/* Makes clusters in which every document is kept. */
bool clusters_init(Clusters *clusters, uint64_t documents, Threads threads, Failure *failure);

/* Makes the clusters of edges that span the components. */
bool clusters_decide(const Clustering *clustering, Edges *edges, Clusters *clusters,
                     Failure *failure);
/* Decides a component of two documents, from its one edge. */
bool clusters_decide_pair(const Clustering *clustering, const Edge *edge, Clusters *clusters,
                          Failure *failure);

/* Puts these documents in the order of --keep, the best first. */
bool clusters_sort_by_keep(const Clustering *clustering, uint64_t *numbers, size_t count,
                           Failure *failure);

void clusters_free(Clusters *clusters);

#endif
