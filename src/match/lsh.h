/* Locality-sensitive hashing (LSH): buckets the band keys, and searches each bucket. */
#ifndef DEDUP_MATCH_LSH_H
#define DEDUP_MATCH_LSH_H

#include "match/edge_collector.h"

#include <pthread.h>

/* The documents of buckets too large to search pair by pair. Crowded buckets that share a document
 * are one crowd. */
typedef struct {
    pthread_mutex_t lock; /* over making the union-find, which most runs never need */
    atomic_bool exist;
    UnionFind union_find;
} Crowds;

/* Searches every bucket of the matching's part, but adds the crowded ones to `crowds` instead. */
bool lsh_search(const Matching *matching, Collector *collectors, Crowds *crowds, Failure *failure);

#endif
