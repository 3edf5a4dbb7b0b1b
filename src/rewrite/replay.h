/* The second pass: takes the entries through the reading pipeline again, and hands each batch to
 * the router of its lane. */
#ifndef DEDUP_REWRITE_REPLAY_H
#define DEDUP_REWRITE_REPLAY_H

#include "rewrite/router.h"

/* Writes the job's entries, as the rules have them, and fails if one does not
 * match its trace. A router with a sink takes all the batches, in order. One with a mirror is only
 * the model for those of up to `max_lanes` lanes. With no router the rules alone see them. */
bool replay_entries(const RewriteJob *job, Router *router, unsigned max_lanes,
                    const RewriteRules *rules, Failure *failure);

#endif
