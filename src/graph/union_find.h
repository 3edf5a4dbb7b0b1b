/* Union-find that threads share without a lock. Matching uses it to skip pairs that are already
 * connected. A parent's number is never above its child's, so a root is its set's earliest. */
#ifndef DEDUP_GRAPH_UNION_FIND_H
#define DEDUP_GRAPH_UNION_FIND_H

#include "base/memory.h"
#include "base/threads.h"

#include <stdatomic.h>

typedef struct {
    _Atomic uint64_t *parents;
} UnionFind;

/* Puts every node in a set of its own. */
static inline bool union_find_init(UnionFind *union_find, uint64_t nodes, Threads threads,
                                   Failure *failure) {
    union_find->parents = (_Atomic uint64_t *)threads_count_up(threads, nodes, failure);
    return union_find->parents != NULL;
}

static inline void union_find_free(UnionFind *union_find) {
    free((void *)union_find->parents);
    union_find->parents = NULL;
}

/* Halves the path as it goes. A racing write is harmless, since any ancestor is a valid parent.
 * While others join, equal roots prove a connection, and unequal ones prove nothing. */
static inline uint64_t union_find_root(const UnionFind *union_find, uint64_t node) {
    for (;;) {
        uint64_t parent = atomic_load_explicit(&union_find->parents[node], memory_order_relaxed);
        uint64_t above = atomic_load_explicit(&union_find->parents[parent], memory_order_relaxed);
        if (above == parent)
            return parent;
        atomic_store_explicit(&union_find->parents[node], above, memory_order_relaxed);
        node = above;
    }
}

/* Whether all of these nodes, one or more, are known to be connected. */
static inline bool union_find_connects(const UnionFind *union_find, const uint64_t *nodes,
                                       size_t count) {
    uint64_t root = union_find_root(union_find, nodes[0]);
    for (size_t i = 1; i < count; i++)
        if (union_find_root(union_find, nodes[i]) != root)
            return false;
    return true;
}

/* Whether this call is what connected them. */
static inline bool union_find_join(const UnionFind *union_find, uint64_t a, uint64_t b) {
    for (;;) {
        a = union_find_root(union_find, a);
        b = union_find_root(union_find, b);
        if (a == b)
            return false;
        uint64_t later = greatest(a, b);
        if (atomic_compare_exchange_strong(&union_find->parents[later], &later, least(a, b)))
            return true;
    }
}

static inline __attribute__((always_inline)) void union_find_prefetch(const UnionFind *union_find,
                                                                      uint64_t node) {
    __builtin_prefetch((const void *)&union_find->parents[node]);
}

#endif
