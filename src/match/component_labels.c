#include "match/component_labels.h"

static bool join_edge(void *union_find, const Edge *edge, Failure *failure) {
    (void)failure;
    union_find_join(union_find, edge->a, edge->b);
    return true;
}

typedef struct {
    const UnionFind *union_find;
    _Atomic uint64_t *groups;
} Labelling;

static bool clear_labels(void *context, size_t first, size_t end, Failure *failure) {
    (void)failure;
    memset((void *)(((const Labelling *)context)->groups + first), 0xFF,
           (end - first) * sizeof(uint64_t));
    return true;
}

static bool set_labels(void *context, size_t first, size_t end, Failure *failure) {
    (void)failure;
    const Labelling *labelling = context;
    for (uint64_t number = first; number < end; number++) {
        uint64_t root = union_find_root(labelling->union_find, number);
        if (root == number)
            continue;
        atomic_store_explicit(&labelling->groups[number], root, memory_order_relaxed);
        if (atomic_load_explicit(&labelling->groups[root], memory_order_relaxed) != root)
            atomic_store_explicit(&labelling->groups[root], root, memory_order_relaxed);
    }
    return true;
}

uint64_t *groups_of_union_find(const UnionFind *union_find, uint64_t documents, Threads threads,
                               Failure *failure) {
    uint64_t *groups = memory_new(documents, sizeof *groups, failure);
    Labelling labelling = {union_find, (_Atomic uint64_t *)groups};
    if (!groups || (threads_for_ranges(threads, documents, clear_labels, &labelling, failure) &&
                    threads_for_ranges(threads, documents, set_labels, &labelling, failure)))
        return groups;
    free(groups);
    return NULL;
}

uint64_t *groups_of_edges(Edges *edges, uint64_t documents, Failure *failure) {
    UnionFind union_find;
    bool ok = union_find_init(&union_find, documents, ONE_THREAD, failure) &&
              edges_visit(edges, join_edge, &union_find, failure);
    uint64_t *groups =
        ok ? groups_of_union_find(&union_find, documents, ONE_THREAD, failure) : NULL;
    union_find_free(&union_find);
    return groups;
}

uint64_t *groups_link(const uint64_t *groups, uint64_t documents, Failure *failure) {
    uint64_t *next = memory_new(documents, sizeof *next, failure);
    if (!next)
        return NULL;
    memset(next, 0xFF, documents * sizeof *next);
    for (uint64_t number = documents; number-- > 0;) {
        if (groups[number] != MATCH_NO_GROUP && groups[number] != number) {
            next[number] = next[groups[number]];
            next[groups[number]] = number;
        }
    }
    return next;
}

bool spanning_edges_offer(void *context, const Edge *edge, Failure *failure) {
    const SpanningEdges *span = context;
    return !score_reaches(edge->score, span->threshold) ||
           !union_find_join(&span->union_find, edge->a, edge->b) ||
           edges_add(span->edges, edge, 1, failure);
}
