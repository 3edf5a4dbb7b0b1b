/* The match step: from a corpus to the edges between its similar documents. */
#ifndef DEDUP_ENGINE_STEPS_MATCH_H
#define DEDUP_ENGINE_STEPS_MATCH_H

#include "engine/run.h"
#include "match/match.h"

/* Which edges are wanted. Zeroed, it asks for enough of them to span the components. */
typedef struct {
    bool every_pair;
    uint64_t part, parts; /* as in Matching */
} MatchScope;

/* Returns the edges, which the caller frees, and sets the job's statistics of matching. */
Edges *step_match(const Config *config, const Dataset *data, const Counters *counters,
                  MatchScope scope, Failure *failure);

/* Returns the match settings for the whole corpus. The caller adds the union-find and the edges. */
Matching matching_for(const Config *config, const Dataset *data, const Counters *counters);

/* Returns an empty store of edges that keeps within the budget. */
Edges *edges_for(const Config *config, Failure *failure);

#endif
