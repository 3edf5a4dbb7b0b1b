/* What a search for edges is asked to do. Every search in this folder takes a Matching. */
#ifndef DEDUP_MATCH_MATCH_REQUEST_H
#define DEDUP_MATCH_MATCH_REQUEST_H

#include "base/threads.h"
#include "graph/union_find.h"
#include "match/verify.h"
#include "store/corpus.h"
#include "store/edges.h"

#define MATCH_NO_GROUP UINT64_MAX

typedef struct {
    const Corpus *corpus;
    MatchRule rule;
    bool is_exhaustive; /* ignore the bands */
    Threads threads;
    uint64_t memory;      /* for tables and lists */
    uint64_t part, parts; /* a share of the work; the parts together find all. 0, 0 for the whole */

    /* If set, the only edges given are those that connect two of its sets, and it records them. The
     * components are the same, and the time stays near linear however large they are. */
    const UnionFind *union_find;

    /* If set, only documents of the same group are paired, and those of MATCH_NO_GROUP never. */
    const uint64_t *groups;

    /* If set, a pair that the bounds admit counts as an edge, and so does every pair of a crowded
     * bucket. No set is read, and the union-find ends with groups that no true edge leaves. */
    bool is_screening;
    /* By document. A screening marks one of each crowded bucket. In any other run the group of a
     * marked document goes straight to the joins, and so is not compared pair by pair a second
     * time. */
    atomic_bool *is_crowded;

    const uint64_t *numbers; /* if set, edges are recorded under these, by document number */
    Edges
        *edges; /* receives them in no fixed order, and without a union-find some more than once */
    void (*progress)(void *context, double fraction); /* may be NULL; called on any thread */
    void *progress_context;

    uint64_t candidates, exact_checks; /* each run adds to these */
} Matching;

#endif
