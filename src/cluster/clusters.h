/* Which documents stay and which go: matching, components by BFS, then the keep rule. */
#ifndef DEDUP_CLUSTER_CLUSTERS_H
#define DEDUP_CLUSTER_CLUSTERS_H

#include "engine/job/results.h"
#include "engine/run.h"

/* By document number. A zeroed Clusters may be freed. */
typedef struct {
    uint64_t *kept; /* the document that stays in its place: itself, unless it is removed */
    Score *scores;  /* of a removed document against that one */
} Clusters;

/* With every document kept. */
bool clusters_init(Clusters *outcome, uint64_t documents, Failure *failure);

/* Matches the run's corpus, then decides as below. */
bool outcome_find(Run *run, Clusters *outcome, Failure *failure);

/* Decides under --keep and --linkage from edges that span the components, at run->plan.threshold.
 * It sets no figure and gives no warning. */
bool clusters_decide(Run *run, Edges *edges, Clusters *outcome, Failure *failure);

/* Sets the job's figures, and warns of chains and of inputs that lose most of their documents.
 * outcome_find does this itself. */
bool outcome_assess(Run *run, const Clusters *outcome, Failure *failure);

void clusters_free(Clusters *outcome);

/* `position` counts the inputs' documents from 0, leaving references out. */
static inline bool outcome_removes(const Run *run, const Clusters *outcome, uint64_t position) {
    uint64_t number = run->corpus.references + position;
    return outcome->kept[number] != number;
}

/* These add to the results, and do not publish them. Removals come in input order. */
bool outcome_list_clusters(const Run *run, const Clusters *outcome, Results *results,
                           Failure *failure);
bool outcome_list_removals(const Run *run, const Clusters *outcome, Results *results,
                           Failure *failure);

#endif
