/* A growing list of documents, and the search for the first of them that another has an edge to.
 * It serves the rules under which a document must match the one that is kept in its place. */
#ifndef DEDUP_MATCH_ANCHORS_H
#define DEDUP_MATCH_ANCHORS_H

#include "hash/table.h"
#include "match/judge.h"
#include "store/corpus.h"

#define NO_ANCHOR UINT64_MAX

/* Zeroed but for the corpus and the judge's rule, it is ready for anchors_reset. */
typedef struct {
    const Corpus *corpus; /* with no bands, every anchor is a candidate */
    Judge judge;
    Document *documents;
    size_t count, capacity;

    /* Item i is a band of anchor i / bands. The items of a key form a ring, oldest to newest. */
    Table newest;
    uint64_t *next;
    size_t next_capacity;
    uint64_t *keys; /* of one document; in a search, each band's next item */
    size_t key_capacity;
} Anchors;

bool anchors_reset(Anchors *anchors, Failure *failure);
void anchors_free(Anchors *anchors);
bool anchors_add(Anchors *anchors, uint64_t number, Failure *failure);

/* Sets `anchor` to a document's number, and then `score`, or to NO_ANCHOR. */
bool anchors_find(Anchors *anchors, uint64_t number, uint64_t *anchor, Score *score,
                  Failure *failure);

#endif
