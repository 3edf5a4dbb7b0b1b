/* The work on one partition: finds its edges, its clusters or both, under the numbers of the whole.
 */
#ifndef DEDUP_PARTITION_SOLVE_H
#define DEDUP_PARTITION_SOLVE_H

#include "cluster/clusters.h"
#include "match/edge_collector.h"
#include "partition/partition.h"

typedef struct {
    Clustering clustering; /* of the whole corpus */
    Collector *collectors; /* for pairs: one for each thread, which hands on to `edges` */
    const char *temp_dir;
    Edges *edges;    /* receives the edges; NULL if the clusters are wanted in their place */
    bool every_pair; /* and not only enough to span the components */
    Clusters *clusters;
    const atomic_bool *is_crowded; /* from the screening */
    bool has_components; /* the groups are components already, so there is nothing to match */
    _Atomic uint64_t candidates, exact_checks;
} Solving;

/* A partition task whose context is a Solving. */
bool solve_partition(void *solving, const Partition *partition, Failure *failure);

/* A pair task whose context is a Solving. */
bool solve_pair(void *solving, unsigned thread, const Document pair[2], Failure *failure);

#endif
