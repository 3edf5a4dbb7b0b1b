/* Counts the edges of a corpus whose components are known, in time linear in the corpus.
 *
 * A component's members stand in a ring, and each is compared with the next few. Going half way
 * round meets every pair once. If that is too much work, the largest rings are shuffled and cut
 * short, which gives every pair of a component the same probability of being met. Since every
 * member takes part, the estimate is far closer than one from all the pairs of a few members. */
#ifndef DEDUP_MATCH_SEARCH_PAIR_COUNT_H
#define DEDUP_MATCH_SEARCH_PAIR_COUNT_H

#include "match/match_request.h"

/* Weights are whole numbers of this unit, so that their sum is the same in any order. */
#define WEIGHT_ONE ((uint64_t)1 << 16)

/* `weight` is how many edges this one stands for. Threads call it at once. */
typedef void PairCallback(void *context, unsigned thread, const Edge *edge, uint64_t weight);

typedef struct {
    /* Its groups are the components, and its candidates count the pairs that were checked. */
    Matching matching;
    uint64_t seed;
    /* In shingles looked up: the most for an exact count, and what to spend on an estimate. */
    uint64_t exact_work, sampled_work;
    PairCallback *take;
    void *context;

    bool is_sampled; /* set by the run */
} PairCount;

bool pair_count_run(PairCount *request, Failure *failure);

#endif
