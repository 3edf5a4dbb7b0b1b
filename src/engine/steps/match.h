/* The match step: from a corpus to the edges between its similar documents.
 *
 * A corpus whose sets are all in memory is matched as a whole. Any other is first screened, by its
 * band keys and bitmaps alone, into groups that may have edges. Only those groups' sets are then
 * fetched, in order, and verified a partition at a time. */
#ifndef DEDUP_ENGINE_STEPS_MATCH_H
#define DEDUP_ENGINE_STEPS_MATCH_H

#include "engine/run.h"
#include "match/match.h"
#include "partition/solve.h"

/* Which edges are wanted. Zeroed, it asks for enough of them to span the components. */
typedef struct {
    bool every_pair;
    uint64_t part, parts; /* as in Matching */
    /* If set, and the corpus is taken in partitions, each is clustered while its sets are at hand.
     * The result goes here, in place of the edges. Containment always makes clusters, and needs it.
     */
    Clusters *clusters;
} MatchScope;

/* Returns the edges, which the caller frees, and sets the job's statistics of matching. */
Edges *step_match(const Config *config, Dataset *data, const Counters *counters, MatchScope scope,
                  Failure *failure);

/* Runs the solving on the partitions of these groups, which it overwrites. */
bool solve_in_partitions(const Config *config, Dataset *data, uint64_t *groups, Solving *solving,
                         Failure *failure);

/* Returns the match settings for the whole corpus. The caller adds the union-find and the edges. */
Matching matching_for(const Config *config, const Dataset *data, const Counters *counters);

/* Returns an empty store of edges that keeps within the budget. */
Edges *edges_for(const Config *config, Failure *failure);

#endif
