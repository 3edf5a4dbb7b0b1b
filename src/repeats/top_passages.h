/* Finds the passages that are cut most often, exactly and in bounded memory. */
#ifndef DEDUP_REPEATS_TOP_PASSAGES_H
#define DEDUP_REPEATS_TOP_PASSAGES_H

#include "store/scatter.h"
#include "text/preview.h"

enum { TOP_PASSAGES = 3 };

typedef struct {
    uint64_t cuts, bytes, hash; /* `bytes` of one cut */
    Preview preview;
} TopPassage;

/* Returns an empty list of cuts. `temp_dir` is borrowed. */
Scatter *top_passages_new(Threads threads, uint64_t memory, const char *temp_dir, Failure *failure);

/* Cuts are of one passage if they have the same bytes, but for the space around them. Threads may
 * call this at once. */
bool top_passages_add(Scatter *cuts, unsigned thread, Slice passage, Failure *failure);

/* Fills `top` with the most often cut, and of those the longest. Any that are left have no cuts. */
bool top_passages_find(const Scatter *cuts, TopPassage top[TOP_PASSAGES], Failure *failure);

#endif
