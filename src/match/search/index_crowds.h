/* The queries that fall into crowded buckets of a stored index. Those that share such a bucket are
 * a crowd, and if they are many, the buckets' documents are put in a prefix index for them. */
#ifndef DEDUP_MATCH_SEARCH_INDEX_CROWDS_H
#define DEDUP_MATCH_SEARCH_INDEX_CROWDS_H

#include "match/search/index_searcher.h"

#include <pthread.h>

/* Fewer queries than this are never worth a prefix index. */
enum { MIN_CROWD_QUERIES = 16 };

typedef struct {
    size_t band;
    uint64_t key;
    uint64_t query;   /* one of those that fall into it; later the first of their crowd */
    uint64_t queries; /* how many they are */
} CrowdedBucket;

/* Zeroed but for its lock, it is empty. */
typedef struct {
    pthread_mutex_t lock;
    UnionFind union_find; /* of the queries */
    bool *is_waiting;     /* by query */
    Table places;         /* of the buckets, by band and key */
    CrowdedBucket *buckets;
    size_t count, capacity;
} QueryCrowds;

/* Notes that the searcher's query waits for its crowded bands. Threads may call it at once. */
bool query_crowds_add(QueryCrowds *crowds, const Searcher *searcher, Failure *failure);

/* Finds the matches of every crowd that is worth a prefix index. The other queries still wait. */
bool query_crowds_search(QueryCrowds *crowds, const IndexSearch *search, Failure *failure);
void query_crowds_free(QueryCrowds *crowds);

#endif
