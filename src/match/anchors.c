#include "match/anchors.h"

#define NO_ITEM TABLE_ABSENT

bool anchors_reset(Anchors *anchors, Failure *failure) {
    anchors->count = 0;
    return RESERVE(anchors->keys, anchors->key_capacity, anchors->corpus->bands, failure) &&
           table_reset(&anchors->newest, anchors->corpus->bands, failure);
}

void anchors_free(Anchors *anchors) {
    judge_free(&anchors->judge);
    table_free(&anchors->newest);
    free(anchors->documents);
    free(anchors->next);
    free(anchors->keys);
}

static bool load(Anchors *anchors, uint64_t number, Document *document, Failure *failure) {
    return corpus_document(anchors->corpus, number, document, failure) &&
           document_keys(document, anchors->corpus->bands, anchors->keys, failure);
}

bool anchors_add(Anchors *anchors, uint64_t number, Failure *failure) {
    const size_t bands = anchors->corpus->bands;
    if (!RESERVE(anchors->documents, anchors->capacity, anchors->count + 1, failure) ||
        !RESERVE(anchors->next, anchors->next_capacity, (anchors->count + 1) * bands, failure) ||
        !load(anchors, number, &anchors->documents[anchors->count], failure))
        return false;
    for (size_t band = 0, item = anchors->count * bands; band < bands; band++, item++) {
        uint64_t *newest = table_claim(&anchors->newest, anchors->keys[band], failure);
        if (!newest)
            return false;
        anchors->next[item] = *newest == NO_ITEM ? item : anchors->next[*newest];
        if (*newest != NO_ITEM)
            anchors->next[*newest] = item;
        *newest = item;
    }
    anchors->count++;
    return true;
}

/* Merges the bands' rings, a step at a time because the first candidate usually passes. Returns the
 * first anchor from `from` on that is in one of them, or the count of anchors. */
static size_t next_candidate(Anchors *anchors, size_t from) {
    const size_t bands = anchors->corpus->bands;
    if (bands == 0)
        return from;
    uint64_t first = anchors->count * bands;
    for (uint64_t *item = anchors->keys; item < anchors->keys + bands; item++) {
        while (*item < from * bands)
            *item = anchors->next[*item] > *item ? anchors->next[*item] : NO_ITEM;
        first = least(first, *item);
    }
    return first / bands;
}

bool anchors_find(Anchors *anchors, uint64_t number, uint64_t *anchor, Score *score,
                  Failure *failure) {
    *anchor = NO_ANCHOR;
    Document document;
    if (!load(anchors, number, &document, failure))
        return false;
    for (size_t band = 0; band < anchors->corpus->bands; band++) {
        uint64_t newest = table_get(&anchors->newest, anchors->keys[band]);
        anchors->keys[band] = newest == NO_ITEM ? NO_ITEM : anchors->next[newest];
    }
    for (size_t i = 0; *anchor == NO_ANCHOR && (i = next_candidate(anchors, i)) < anchors->count;
         i++) {
        bool passes = false;
        if (!judge_pair(&anchors->judge, &anchors->documents[i], &document, &passes, score,
                        failure))
            return false;
        if (passes)
            *anchor = anchors->documents[i].number;
    }
    return true;
}
