/* Each thread of a search verifies its candidates, and hands on the edges, through a Collector. */
#ifndef DEDUP_MATCH_EDGE_COLLECTOR_H
#define DEDUP_MATCH_EDGE_COLLECTOR_H

#include "match/match_request.h"

enum { COLLECTOR_BATCH = 256 };

/* The little that the bounds need of a document. */
typedef struct {
    uint64_t number;
    const uint64_t *bitmap;
    uint32_t size;
} SetSummary;

typedef struct {
    const Matching *matching;
    Verifier verifier;
    size_t count;
    Edge batch[COLLECTOR_BATCH];
} Collector;

/* Returns a collector for each thread. */
Collector *collectors_new(const Matching *matching, Failure *failure);

/* Hands on the edges that are left if `ok`, adds to the counts, and frees the collectors. */
bool collectors_finish(Collector *collectors, Matching *matching, bool ok, Failure *failure);

/* Records an edge, unless the union-find has the two connected. */
bool collector_add(Collector *collector, uint64_t a, uint64_t b, Score score, Failure *failure);

static inline bool collector_admits(Collector *collector, const SetSummary *a,
                                    const SetSummary *b) {
    collector->verifier.candidates++;
    return bound_admits(&collector->verifier.rule.bound, a->size, a->bitmap, b->size, b->bitmap);
}

/* Scores a pair that the bounds admit, and records it if it passes. `a` changes least often. */
bool collector_check(Collector *collector, uint64_t a, uint64_t b, Failure *failure);

/* For a pair that a join proposes, and that so may share no band: tries the bounds, the bands and
 * the score. `a` changes least often. */
bool collector_try(Collector *collector, const SetSummary *a, const SetSummary *b,
                   Failure *failure);

/* Points the summary at the document's bitmap. One that is not in memory is read to `*room`, which
 * moves past it; summary_room says how many words that takes. */
bool summary_load(SetSummary *summary, const Document *document, uint64_t **room, Failure *failure);

static inline size_t summary_room(const Document *document) {
    return document->block->sections[SECTION_BITMAPS].memory ? 0
                                                             : bitmap_words(document->record.size);
}

#endif
