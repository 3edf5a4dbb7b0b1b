/* A growing list of documents, and the search for the first of them that another has an edge to.
 * It serves the rules under which a document must match the one that is kept in its place. */
#ifndef DEDUP_MATCH_SEARCH_REPRESENTATIVES_H
#define DEDUP_MATCH_SEARCH_REPRESENTATIVES_H

#include "hash/table.h"
#include "match/verify.h"
#include "store/corpus.h"

#define NO_REPRESENTATIVE UINT64_MAX

/* Zeroed but for the corpus and the verifier's rule, it is ready for representatives_reset. */
typedef struct {
    const Corpus *corpus; /* with no bands, every representative is a candidate */
    Verifier verifier;
    Document *documents;
    size_t count, capacity;

    /* Item i is a band of representative i / bands. The items of a key form a ring, oldest to
     * newest. */
    Table newest;
    uint64_t *next;
    size_t next_capacity;
    uint64_t *keys; /* of one document; in a search, each band's next item */
    size_t key_capacity;
} Representatives;

bool representatives_reset(Representatives *representatives, Failure *failure);
void representatives_free(Representatives *representatives);
bool representatives_add(Representatives *representatives, uint64_t number, Failure *failure);

/* Sets `representative` to a document's number, and then `score`, or to NO_REPRESENTATIVE. */
bool representatives_find(Representatives *representatives, uint64_t number,
                          uint64_t *representative, Score *score, Failure *failure);

#endif
