/* The match step under --measure containment, which decides the clusters as it goes. */
#ifndef DEDUP_ENGINE_STEPS_CONTAIN_H
#define DEDUP_ENGINE_STEPS_CONTAIN_H

#include "engine/run.h"

/* Makes the clusters, and sets the job's statistics of matching. Unless `edges` is NULL, it gets
 * every pair, with the contained document as `a`. */
bool step_contain(const Config *config, const Dataset *data, const Counters *counters, Edges *edges,
                  Clusters *clusters, Failure *failure);

/* Warns if documents go that are so short that a larger one may have them by chance. */
bool warn_of_phrases(const Config *config, const Corpus *corpus, const Clusters *clusters,
                     Failure *failure);

#endif
