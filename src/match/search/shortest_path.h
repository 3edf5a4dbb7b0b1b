/* The shortest chain of edges between two documents, by breadth-first search. Edges are found as
 * they are needed, and a document that has been reached is never looked at again. */
#ifndef DEDUP_MATCH_SEARCH_SHORTEST_PATH_H
#define DEDUP_MATCH_SEARCH_SHORTEST_PATH_H

#include "match/match_request.h"

typedef struct {
    uint64_t number;
    Score score; /* against the document before it */
} PathStep;

/* Release the links with free(). */
typedef struct {
    PathStep *links; /* from the one after the start, to the goal */
    size_t count;
} Path;

/* It takes the corpus, rule, threads and memory of the matching, whose groups are the components,
 * and adds to its counts. `start` and `goal` differ and are in one component. Which of several
 * shortest chains it finds depends on input order alone. */
bool shortest_path_find(Matching *matching, uint64_t start, uint64_t goal, Path *result,
                        Failure *failure);

#endif
