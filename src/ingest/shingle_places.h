/* A text's shingles by position, and the way back from positions to bytes. Sets keep neither, so
 * this shingles the text again, for the few documents that people are shown. */
#ifndef DEDUP_INGEST_SHINGLE_PLACES_H
#define DEDUP_INGEST_SHINGLE_PLACES_H

#include "ingest/sketch_plan.h"
#include "text/token_spans.h"

/* A zeroed ShinglePlaces may be freed. */
typedef struct {
    const uint64_t *shingles; /* the one that starts at each token; repeats stay */
    size_t count;
    size_t width; /* the tokens in each: fewer than --ngram in a short text, 0 if it has none */
    Slice text;
    Shingler *shingler;
    TokenLocator *locator;
} ShinglePlaces;

/* Shingles a text in which the plan's patterns are blanked already, and borrows it. No shingle is
 * dropped or salted. Call shingle_places_free whatever it returns. */
bool shingle_places_make(ShinglePlaces *places, const Plan *plan, Kernel kernel, Slice text,
                         Failure *failure);
void shingle_places_free(ShinglePlaces *places);

/* Finds the bytes of the shingles from `first` up to `end`, of which there is at least one. */
bool shingle_places_locate(const ShinglePlaces *places, size_t first, size_t end, TokenSpan *span,
                           Failure *failure);

/* Turns to spaces each token of which every shingle is in one of the two sets. `copy` starts as a
 * copy of the text. */
bool shingle_places_blank(const ShinglePlaces *places, const PerfectSet *dropped[2], char *copy,
                          Failure *failure);

#endif
