#include "graph/components.h"

#include "base/buffer.h"

bool graph_init(Graph *graph, uint64_t nodes, Failure *failure) {
    *graph = (Graph){nodes, memory_zeroed(nodes + 1, sizeof *graph->starts, failure), NULL};
    return graph->starts != NULL;
}

void graph_free(Graph *graph) {
    free(graph->starts);
    free(graph->neighbours);
    *graph = (Graph){0};
}

/* Each start is first the end of its list, and graph_link moves it back. */
bool graph_make_room(Graph *graph, Failure *failure) {
    for (uint64_t node = 0; node < graph->nodes; node++)
        graph->starts[node + 1] += graph->starts[node];
    graph->neighbours = memory_new(graph->starts[graph->nodes], sizeof *graph->neighbours, failure);
    return graph->neighbours != NULL;
}

static bool has_neighbours(const Graph *graph, uint64_t node) {
    return graph->starts[node + 1] > graph->starts[node];
}

/* Whether this is the node's first visit. */
static bool visit(uint64_t *visited, uint64_t node) {
    uint64_t bit = (uint64_t)1 << node % 64;
    bool is_new = !(visited[node / 64] & bit);
    visited[node / 64] |= bit;
    return is_new;
}

/* The list of members is the queue. Returns its new length. */
static uint64_t search_from(const Graph *graph, uint64_t source, uint64_t *visited, uint64_t *queue,
                            uint64_t head) {
    uint64_t tail = head;
    queue[tail++] = source;
    for (; head < tail; head++)
        for (uint64_t i = graph->starts[queue[head]]; i < graph->starts[queue[head] + 1]; i++)
            if (visit(visited, graph->neighbours[i]))
                queue[tail++] = graph->neighbours[i];
    return tail;
}

/* Puts each component's members in order, in linear time. The graph's starts become labels. */
static void sort_members(Graph *graph, const uint64_t *visited, Components *components) {
    uint64_t *labels = graph->starts;
    uint64_t *starts = components->starts;
    for (size_t c = 0; c < components->count; c++)
        for (uint64_t i = starts[c]; i < starts[c + 1]; i++)
            labels[components->members[i]] = c;
    for (uint64_t node = 0; node < graph->nodes; node++)
        if (visited[node / 64] >> node % 64 & 1)
            components->members[starts[labels[node]]++] = node;
    memmove(starts + 1, starts, components->count * sizeof *starts);
    starts[0] = 0;
}

bool graph_components(Graph *graph, Components *components, Failure *failure) {
    uint64_t linked = 0;
    for (uint64_t node = 0; node < graph->nodes; node++)
        linked += has_neighbours(graph, node);
    *components = (Components){.members = memory_new(linked, sizeof(uint64_t), failure)};
    uint64_t *visited =
        components->members ? memory_zeroed(graph->nodes / 64 + 1, sizeof *visited, failure) : NULL;
    Numbers starts = {0};
    bool ok = visited && numbers_add(&starts, 0, failure);
    for (uint64_t node = 0, end = 0; ok && node < graph->nodes; node++) {
        if (has_neighbours(graph, node) && visit(visited, node)) {
            end = search_from(graph, node, visited, components->members, end);
            ok = numbers_add(&starts, end, failure);
            components->count++;
        }
    }
    components->starts = starts.items;
    if (ok)
        sort_members(graph, visited, components);
    free(visited);
    return ok;
}

void components_free(Components *components) {
    free(components->members);
    free(components->starts);
    *components = (Components){0};
}
