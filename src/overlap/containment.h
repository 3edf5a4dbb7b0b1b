/* --measure containment: finds the documents that lie within a larger one or a reference.
 *
 * Containers are taken in the order of containment_order.h. Each that is still kept removes the
 * later documents that it contains. So linkage is direct, and a document goes to the first kept one
 * that contains it. No pair is missed, and no answer depends on threads or memory. */
#ifndef DEDUP_OVERLAP_CONTAINMENT_H
#define DEDUP_OVERLAP_CONTAINMENT_H

#include "overlap/containment_request.h"

/* Makes the clusters, with their counts of candidates and exact checks. A score is the pair's
 * Jaccard: its `shared` over the size of the removed document's set is the containment. */
bool containment_find(const ContainmentRequest *request, Clusters *clusters, Failure *failure);

#endif
