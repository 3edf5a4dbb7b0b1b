#include "match/search/representatives.h"

#define NO_ITEM TABLE_ABSENT

bool representatives_reset(Representatives *representatives, Failure *failure) {
    representatives->count = 0;
    return RESERVE(representatives->keys, representatives->key_capacity,
                   representatives->corpus->bands, failure) &&
           table_reset(&representatives->newest, representatives->corpus->bands, failure);
}

void representatives_free(Representatives *representatives) {
    verifier_free(&representatives->verifier);
    table_free(&representatives->newest);
    free(representatives->documents);
    free(representatives->next);
    free(representatives->keys);
}

static bool load(Representatives *representatives, uint64_t number, Document *document,
                 Failure *failure) {
    return corpus_document(representatives->corpus, number, document, failure) &&
           document_keys(document, representatives->corpus->bands, representatives->keys, failure);
}

bool representatives_add(Representatives *representatives, uint64_t number, Failure *failure) {
    const size_t bands = representatives->corpus->bands;
    if (!RESERVE(representatives->documents, representatives->capacity, representatives->count + 1,
                 failure) ||
        !RESERVE(representatives->next, representatives->next_capacity,
                 (representatives->count + 1) * bands, failure) ||
        !load(representatives, number, &representatives->documents[representatives->count],
              failure))
        return false;
    for (size_t band = 0, item = representatives->count * bands; band < bands; band++, item++) {
        uint64_t *newest =
            table_claim(&representatives->newest, representatives->keys[band], failure);
        if (!newest)
            return false;
        representatives->next[item] = *newest == NO_ITEM ? item : representatives->next[*newest];
        if (*newest != NO_ITEM)
            representatives->next[*newest] = item;
        *newest = item;
    }
    representatives->count++;
    return true;
}

/* Merges the bands' rings, a step at a time because the first candidate usually passes. Returns the
 * first representative from `from` on that is in one of them, or the count of representatives. */
static size_t next_candidate(Representatives *representatives, size_t from) {
    const size_t bands = representatives->corpus->bands;
    if (bands == 0)
        return from;
    uint64_t first = representatives->count * bands;
    for (uint64_t *item = representatives->keys; item < representatives->keys + bands; item++) {
        while (*item < from * bands)
            *item = representatives->next[*item] > *item ? representatives->next[*item] : NO_ITEM;
        first = least(first, *item);
    }
    return first / bands;
}

bool representatives_find(Representatives *representatives, uint64_t number,
                          uint64_t *representative, Score *score, Failure *failure) {
    *representative = NO_REPRESENTATIVE;
    Document document;
    if (!load(representatives, number, &document, failure))
        return false;
    for (size_t band = 0; band < representatives->corpus->bands; band++) {
        uint64_t newest = table_get(&representatives->newest, representatives->keys[band]);
        representatives->keys[band] = newest == NO_ITEM ? NO_ITEM : representatives->next[newest];
    }
    for (size_t i = 0; *representative == NO_REPRESENTATIVE &&
                       (i = next_candidate(representatives, i)) < representatives->count;
         i++) {
        bool passes = false;
        if (!verify_pair(&representatives->verifier, &representatives->documents[i], &document,
                         &passes, score, failure))
            return false;
        if (passes)
            *representative = representatives->documents[i].number;
    }
    return true;
}
