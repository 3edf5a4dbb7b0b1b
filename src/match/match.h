/* Finds the edges of a corpus: pairs that share a band and pass the rule, or, with no bands, every
 * pair that passes it. Two references never have an edge. */
#ifndef DEDUP_MATCH_MATCH_H
#define DEDUP_MATCH_MATCH_H

#include "match/match_request.h"

bool match_run(Matching *matching, Failure *failure);

#endif
