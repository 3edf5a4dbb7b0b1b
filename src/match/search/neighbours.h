/* Which members of a component one of them has an edge to. Two can be compared directly. For many
 * searches there is an index: small buckets by their band keys, and crowds by their prefixes. */
#ifndef DEDUP_MATCH_SEARCH_NEIGHBOURS_H
#define DEDUP_MATCH_SEARCH_NEIGHBOURS_H

#include "match/prefix_probe.h"

/* One thread's scratch space. Zeroed but for the verifier's rule, it is ready. */
typedef struct {
    Verifier verifier;
    SetReader sets;
    Buffer keys;
    char apart[64];
} NeighbourScratch;

void neighbour_scratch_free(NeighbourScratch *scratch);

/* Zero it but for the first six fields, which are borrowed. */
typedef struct {
    const Corpus *corpus;
    const uint64_t *numbers; /* by member, references first */
    size_t count;
    Threads threads;
    uint64_t memory;
    NeighbourScratch *workers; /* one for each thread */

    /* From neighbours_index: */
    size_t references;
    FrequencyOrder bucket_sizes;
    uint64_t *crowds; /* by member, as groups */
    uint32_t *sizes;
    PrefixIndex index; /* its items are members; the caller loads its tiers and removes items */
} Neighbours;

/* Sets `is_edge`, and `score` if it is one. */
bool neighbours_compare(Verifier *verifier, const Document *a, const Document *b, bool *is_edge,
                        Score *score, Failure *failure);

/* Prepares an index of the first `indexed` members, which any member may search. The Neighbours
 * must not move afterwards. */
bool neighbours_index(Neighbours *neighbours, size_t indexed, Failure *failure);
void neighbours_free(Neighbours *neighbours);

/* Takes a neighbour. It may lower `end`, to seek only earlier members from then on. */
typedef void NeighbourVisitor(void *context, size_t member, Score score, size_t *end);

/* Visits the members of the loaded tier, before `end` and not removed, that have an edge to this
 * one. They come in no fixed order. Threads may search at once. */
bool neighbours_search(const Neighbours *neighbours, unsigned thread, size_t member, size_t end,
                       NeighbourVisitor *visit, void *context, Failure *failure);

#endif
