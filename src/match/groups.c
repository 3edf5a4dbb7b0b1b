#include "match/groups.h"

static bool join_edge(void *forest, const Edge *edge, Failure *failure) {
    (void)failure;
    forest_join(forest, edge->a, edge->b);
    return true;
}

uint64_t *groups_of_forest(const Forest *forest, uint64_t documents, Failure *failure) {
    uint64_t *groups = memory_new(documents, sizeof *groups, failure);
    for (uint64_t number = 0; groups && number < documents; number++) {
        uint64_t root = forest_root(forest, number);
        groups[number] = MATCH_NO_GROUP;
        if (root != number)
            groups[number] = groups[root] = root;
    }
    return groups;
}

uint64_t *groups_of_edges(Edges *edges, uint64_t documents, Failure *failure) {
    Forest forest;
    bool ok =
        forest_init(&forest, documents, failure) && edges_visit(edges, join_edge, &forest, failure);
    uint64_t *groups = ok ? groups_of_forest(&forest, documents, failure) : NULL;
    forest_free(&forest);
    return groups;
}
