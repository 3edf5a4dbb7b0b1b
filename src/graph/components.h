/* The connected components of a graph, by breadth-first search.
 *
 * The edges are shown twice, to graph_count and then to graph_link, so they need not be in memory.
 */
#ifndef DEDUP_GRAPH_COMPONENTS_H
#define DEDUP_GRAPH_COMPONENTS_H

#include "base/memory.h"

/* A zeroed Graph may be freed. */
typedef struct {
    uint64_t nodes;
    uint64_t *starts; /* of each node's neighbours */
    uint64_t *neighbours;
} Graph;

bool graph_init(Graph *graph, uint64_t nodes, Failure *failure);
void graph_free(Graph *graph);

static inline void graph_count(Graph *graph, uint64_t a, uint64_t b) {
    graph->starts[a]++;
    graph->starts[b]++;
}

bool graph_make_room(Graph *graph, Failure *failure);

static inline void graph_link(Graph *graph, uint64_t a, uint64_t b) {
    graph->neighbours[--graph->starts[a]] = b;
    graph->neighbours[--graph->starts[b]] = a;
}

/* Those of two nodes or more, in order of their least node. Component c has members[starts[c]] up
 * to members[starts[c + 1]], in rising order. Zeroed, it may be freed. */
typedef struct {
    uint64_t *members, *starts;
    size_t count;
} Components;

/* The graph is good only for freeing afterwards. */
bool graph_components(Graph *graph, Components *components, Failure *failure);
void components_free(Components *components);

#endif
