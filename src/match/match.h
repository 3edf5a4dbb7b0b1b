/* Finds the edges of a corpus: pairs that share a band and pass the rule, or, with no bands, every
 * pair that passes it. Two references never have an edge. */
#ifndef DEDUP_MATCH_MATCH_H
#define DEDUP_MATCH_MATCH_H

#include "match/match_request.h"

bool match_run(Matching *matching, Failure *failure);

/* The same with a union-find of its own, so that the edges only span the components. */
bool match_span(Matching *matching, Failure *failure);

/* Screens a corpus with bands, reading no set. Returns groups as in Matching, which the caller
 * frees, such that each of the matching's edges lies within one. The caller supplies a zeroed
 * `is_crowded`. */
uint64_t *match_screen(Matching *matching, Failure *failure);

#endif
