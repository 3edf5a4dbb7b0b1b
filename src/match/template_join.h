/* Connects the members of large groups of near copies, by their differences from a template.
 *
 * Copies that each lack a different few shingles of one text all share its rarest, so a prefix
 * filter on their sets pairs every one with every other. What tells them apart is what they lack.
 * Two sets differ in exactly the shingles in which their differences from any template differ, so
 * the same filter works on those, and there a missing shingle is a rare token. */
#ifndef DEDUP_MATCH_TEMPLATE_JOIN_H
#define DEDUP_MATCH_TEMPLATE_JOIN_H

#include "match/match_request.h"

/* Does the work of match_run for each group that is connected already, or that is large, close to
 * a template and fits in memory, and takes those out of `groups`. The components are the same
 * either way. The matching has a union-find, and `groups` are its own, as groups.h makes them. */
bool template_join(Matching *matching, uint64_t *groups, Failure *failure);

#endif
