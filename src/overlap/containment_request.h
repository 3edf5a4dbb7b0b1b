/* What a search for contained documents is asked to do. The containment of A in B is the share of
 * A's shingles that B has too. */
#ifndef DEDUP_OVERLAP_CONTAINMENT_REQUEST_H
#define DEDUP_OVERLAP_CONTAINMENT_REQUEST_H

#include "cluster/clusters.h"

typedef struct {
    /* The corpus, which has every set; the threshold and --only-against, in its rule; --keep; the
     * threads; and the memory for tables and lists. */
    Clustering clustering;
    /* If set, it receives every pair, with the contained document as `a`. */
    Edges *edges;
    void (*progress)(void *context, double fraction); /* may be NULL */
    void *progress_context;
} ContainmentRequest;

/* Returns the fewest shingles that a container must share with a set of this size. */
static inline uint32_t containment_least_shared(const ContainmentRequest *request, uint32_t size) {
    return bound_least_size(&request->clustering.rule.bound, size);
}

#endif
