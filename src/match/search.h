/* The searches behind match_run. */
#ifndef DEDUP_MATCH_SEARCH_H
#define DEDUP_MATCH_SEARCH_H

#include "match/collector.h"

#include <pthread.h>

/* The documents of buckets too large to search in pairs. Buckets that share one are one crowd. */
typedef struct {
    pthread_mutex_t lock; /* over making the union-find, which most runs never need */
    atomic_bool exist;
    UnionFind union_find;
} Crowds;

/* Searches every bucket of the matching's part, but adds the crowded ones to `crowds` instead. */
bool lsh_search(const Matching *matching, Collector *collectors, Crowds *crowds, Failure *failure);

/* Finds the edges within the matching's groups, or among all its documents if it has none. */
bool prefix_join(const Matching *matching, Collector *collectors, Failure *failure);

#endif
