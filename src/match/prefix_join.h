/* The prefix-filter join, which misses no pair: it serves --exhaustive and crowded buckets. */
#ifndef DEDUP_MATCH_PREFIX_JOIN_H
#define DEDUP_MATCH_PREFIX_JOIN_H

#include "match/edge_collector.h"

/* Finds the edges within the matching's groups, or among all its documents if it has none. */
bool prefix_join(const Matching *matching, Collector *collectors, Failure *failure);

#endif
