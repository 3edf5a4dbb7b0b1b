/* The cluster step: from edges to the documents that stay and go, with statistics and warnings. */
#ifndef DEDUP_ENGINE_STEPS_CLUSTER_H
#define DEDUP_ENGINE_STEPS_CLUSTER_H

#include "cluster/clusters.h"
#include "engine/run.h"

/* Decides the clusters, unless the match step has, and reviews them. The edges span the components.
 */
bool step_cluster(const Config *config, Dataset *data, Edges *edges, Clusters *clusters,
                  Failure *failure);

/* The first half: applies --keep and --linkage. It sets no statistic and gives no warning. */
bool decide_clusters(const Config *config, Dataset *data, Edges *edges, Clusters *clusters,
                     Failure *failure);

/* The second half: sets the job's statistics, and gives the warnings that stand between a user and
 * lost data: of placeholders, of chains, and of inputs that lose most of their documents. */
bool review_clusters(const Config *config, const Dataset *data, const Clusters *clusters,
                     Failure *failure);

#endif
