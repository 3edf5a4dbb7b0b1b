/* The second pass: takes the entries through the reading pipeline again, and hands each batch to
 * the router of its lane. */
#ifndef DEDUP_REWRITE_REPLAY_H
#define DEDUP_REWRITE_REPLAY_H

#include "rewrite/router.h"

/* Writes the job's entries, less the documents that `removes` names, and fails if one does not
 * match its trace. A router with a sink takes all the batches, in order. One with a mirror is only
 * the model for those of up to `max_lanes` lanes. */
bool replay_entries(const RewriteJob *job, Router *router, unsigned max_lanes,
                    RewriteRemoves *removes, void *context, Failure *failure);

#endif
