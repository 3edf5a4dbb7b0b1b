/* The prefix filter of containment.
 *
 * A container lacks at most `spare` = |A| - ceil(t |A|) of A's shingles, so of any spare + n of
 * them it has n. Any choice is exact, since a container looks up all of its own shingles. The
 * rarest make it fast: a document that shares only a template is listed under none of it. Shingles
 * that no other document has are counted as lacking and not listed, which for most documents
 * settles that nothing contains them.
 *
 * The index covers as many ranks at a time as memory allows: a tier. */
#ifndef DEDUP_OVERLAP_CONTAINMENT_INDEX_H
#define DEDUP_OVERLAP_CONTAINMENT_INDEX_H

#include "match/frequency_order.h"
#include "overlap/containment_order.h"
#include "overlap/containment_postings.h"
#include "overlap/containment_request.h"

/* Zero it but for the first two fields, which are borrowed. */
typedef struct {
    const ContainmentRequest *request;
    const ContainmentOrder *order;
    FrequencyOrder frequency;

    size_t from, to; /* the tier's ranks; an item is a rank less `from` */
    ShardedPostings postings;
    uint32_t *needed; /* by item: how many of its listed shingles a container has at least */
} ContainmentIndex;

/* Counts the shingles of every document that may contain another. */
bool containment_index_prepare(ContainmentIndex *index, Failure *failure);

/* Replaces the tier by the next, which has at least one rank. The first starts at the inputs. */
bool containment_index_advance(ContainmentIndex *index, Failure *failure);

void containment_index_free(ContainmentIndex *index);

#endif
