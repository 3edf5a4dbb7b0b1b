/* The order of containment. A document can be a duplicate only of one that has an earlier rank:
 * references come first, and then the inputs from the largest set down, equal sizes by --keep. */
#ifndef DEDUP_OVERLAP_CONTAINMENT_ORDER_H
#define DEDUP_OVERLAP_CONTAINMENT_ORDER_H

#include "cluster/clusters.h"

/* Blank documents have no rank. Release `numbers` with free(). */
typedef struct {
    uint64_t *numbers; /* by rank */
    size_t count, references;
    uint64_t shingles, reference_shingles; /* the sum of the sizes: of all, and of the references */
} ContainmentOrder;

bool containment_order_make(ContainmentOrder *order, const Clustering *clustering,
                            Failure *failure);

#endif
