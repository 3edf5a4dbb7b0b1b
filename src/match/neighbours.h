/* Every document that is similar to any of a few, the probes. It uses no bands, and misses nothing.
 */
#ifndef DEDUP_MATCH_NEIGHBOURS_H
#define DEDUP_MATCH_NEIGHBOURS_H

#include "match/match.h"

typedef struct {
    size_t probe; /* its position among the probes */
    Score score;
} Neighbour;

/* Takes a document with all the probes, other than itself, that it passes the rule with; there is
 * at least one. Threads call it at once. */
typedef bool NeighbourTaker(void *context, unsigned thread, const Document *document,
                            const Neighbour *neighbours, size_t count, Failure *failure);

typedef struct {
    const Corpus *corpus;
    Rule rule; /* exact */
    Threads threads;
    NeighbourTaker *take;
    void *context;
} NeighbourSearch;

/* No probe is blank. It holds a copy of their bitmaps. */
bool neighbours_find(const NeighbourSearch *search, const Document *probes, size_t count,
                     Failure *failure);

/* About what one probe costs, in shingles looked up, judging by the bounds of random pairs. */
bool neighbours_estimate_work(const NeighbourSearch *search, uint64_t seed, uint64_t *work,
                              Failure *failure);

#endif
