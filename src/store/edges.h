/* Any number of edges in bounded memory: past its allowance, sorted runs go to a temporary file. */
#ifndef DEDUP_STORE_EDGES_H
#define DEDUP_STORE_EDGES_H

#include "base/failure.h"
#include "base/ratio.h"
#include "base/threads.h"

#include <stddef.h>

typedef struct {
    uint64_t a, b; /* document numbers, a < b */
    Score score;
} Edge;

typedef struct Edges Edges;
typedef bool EdgeVisitor(void *context, const Edge *edge, Failure *failure);

/* `temp_dir` is borrowed. The threads sort the edges for a visit. */
Edges *edges_new(uint64_t allowance, const char *temp_dir, Threads threads, Failure *failure);
void edges_free(Edges *edges);

/* Threads may call this at once. */
bool edges_add(Edges *edges, const Edge *batch, size_t count, Failure *failure);

/* Shows the edges by a, then b, each pair once however often it was added. It may be repeated. */
bool edges_visit(Edges *edges, EdgeVisitor *visit, void *context, Failure *failure);

uint64_t edges_temp_bytes(const Edges *edges);

#endif
