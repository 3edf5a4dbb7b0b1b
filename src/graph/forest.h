/* Union-find that threads share without a lock. Matching uses it to skip pairs that are already
 * connected. A parent's number is never above its child's, so a root is its set's earliest. */
#ifndef DEDUP_GRAPH_FOREST_H
#define DEDUP_GRAPH_FOREST_H

#include "base/memory.h"

#include <stdatomic.h>

typedef struct {
    _Atomic uint64_t *parents;
} Forest;

/* Every node alone. */
static inline bool forest_init(Forest *forest, uint64_t nodes, Failure *failure) {
    forest->parents = memory_new(nodes, sizeof *forest->parents, failure);
    for (uint64_t node = 0; forest->parents && node < nodes; node++)
        atomic_init(&forest->parents[node], node);
    return forest->parents != NULL;
}

static inline void forest_free(Forest *forest) {
    free((void *)forest->parents);
    forest->parents = NULL;
}

/* Halves the path as it goes. A racing write is harmless, since any ancestor is a valid parent.
 * While others join, equal roots prove a connection, and unequal ones prove nothing. */
static inline uint64_t forest_root(const Forest *forest, uint64_t node) {
    for (;;) {
        uint64_t parent = atomic_load_explicit(&forest->parents[node], memory_order_relaxed);
        uint64_t above = atomic_load_explicit(&forest->parents[parent], memory_order_relaxed);
        if (above == parent)
            return parent;
        atomic_store_explicit(&forest->parents[node], above, memory_order_relaxed);
        node = above;
    }
}

/* Whether all of these nodes, one or more, are known to be connected. */
static inline bool forest_connects(const Forest *forest, const uint64_t *nodes, size_t count) {
    uint64_t root = forest_root(forest, nodes[0]);
    for (size_t i = 1; i < count; i++)
        if (forest_root(forest, nodes[i]) != root)
            return false;
    return true;
}

/* Whether this call is what connected them. */
static inline bool forest_join(const Forest *forest, uint64_t a, uint64_t b) {
    for (;;) {
        a = forest_root(forest, a);
        b = forest_root(forest, b);
        if (a == b)
            return false;
        uint64_t later = greatest(a, b);
        if (atomic_compare_exchange_strong(&forest->parents[later], &later, least(a, b)))
            return true;
    }
}

#endif
