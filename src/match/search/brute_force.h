/* Finds every document that is similar to any of a few probes. With no bands, it misses none. */
#ifndef DEDUP_MATCH_SEARCH_BRUTE_FORCE_H
#define DEDUP_MATCH_SEARCH_BRUTE_FORCE_H

#include "match/match_request.h"

typedef struct {
    size_t probe; /* its position among the probes */
    Score score;
} Neighbour;

/* Takes a document with all the probes, other than itself, that it passes the rule with; there is
 * at least one. Threads call it at once. */
typedef bool NeighbourCallback(void *context, unsigned thread, const Document *document,
                               const Neighbour *neighbours, size_t count, Failure *failure);

typedef struct {
    const Corpus *corpus;
    MatchRule rule; /* exact */
    Threads threads;
    NeighbourCallback *take;
    void *context;
} BruteForce;

/* No probe is blank. It holds a copy of their bitmaps. */
bool brute_force_search(const BruteForce *search, const Document *probes, size_t count,
                        Failure *failure);

/* Sets `work` to the cost of one probe in shingles looked up, from the bounds of random pairs. */
bool brute_force_estimate_work(const BruteForce *search, uint64_t seed, uint64_t *work,
                               Failure *failure);

#endif
