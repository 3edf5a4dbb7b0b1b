/* The order in which clusters are listed: by their earliest member, and in each the kept document
 * and then the others in input order. It is a counting sort on all the threads. */
#ifndef DEDUP_CLUSTER_LISTING_ORDER_H
#define DEDUP_CLUSTER_LISTING_ORDER_H

#include "base/buffer.h"
#include "base/threads.h"

/* Marks the number of a kept document, and so the start of a cluster. */
#define LISTED_AS_KEPT ((uint64_t)1 << 63)

/* Lists the documents that are in a cluster. `kept` is as in Clusters. Free the items, even after a
 * failure. */
bool listing_order(const uint64_t *kept, uint64_t documents, Threads threads, Numbers *listed,
                   Failure *failure);

#endif
