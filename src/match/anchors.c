#include "match/anchors.h"

typedef struct Anchor {
    Document document;
    uint64_t seen_by; /* the last document that met it, plus one */
} Anchor;

bool anchors_reset(Anchors *anchors, Failure *failure) {
    anchors->count = 0;
    return RESERVE(anchors->keys, anchors->key_capacity, anchors->corpus->bands, failure) &&
           buckets_reset(&anchors->buckets, anchors->corpus->bands, failure);
}

void anchors_free(Anchors *anchors) {
    judge_free(&anchors->judge);
    buckets_free(&anchors->buckets);
    free(anchors->anchors);
    free(anchors->keys);
    free(anchors->candidates);
}

static bool load(Anchors *anchors, uint64_t number, Document *document, Failure *failure) {
    return corpus_document(anchors->corpus, number, document, failure) &&
           document_keys(document, anchors->corpus->bands, anchors->keys, failure);
}

bool anchors_add(Anchors *anchors, uint64_t number, Failure *failure) {
    Anchor anchor = {0};
    if (!load(anchors, number, &anchor.document, failure) ||
        !RESERVE(anchors->anchors, anchors->capacity, anchors->count + 1, failure) ||
        !RESERVE(anchors->candidates, anchors->candidate_capacity, anchors->count + 1, failure))
        return false;
    for (size_t band = 0; band < anchors->corpus->bands; band++)
        if (!buckets_add(&anchors->buckets, anchors->keys[band], failure))
            return false;
    anchors->anchors[anchors->count++] = anchor;
    return true;
}

static int compare_positions(const void *left, const void *right) {
    return compare_numbers(load64(left), load64(right));
}

/* Lists the anchors that share a band with the loaded keys, in order. */
static size_t list_candidates(Anchors *anchors, uint64_t number) {
    const size_t bands = anchors->corpus->bands;
    const Buckets *buckets = &anchors->buckets;
    size_t count = 0;
    for (size_t band = 0; band < bands; band++) {
        for (uint64_t item = buckets_first(buckets, anchors->keys[band]); item != BUCKETS_END;
             item = buckets->next[item]) {
            Anchor *anchor = &anchors->anchors[item / bands];
            if (anchor->seen_by != number + 1)
                anchors->candidates[count++] = item / bands;
            anchor->seen_by = number + 1;
        }
    }
    if (count > 1)
        qsort(anchors->candidates, count, sizeof *anchors->candidates, compare_positions);
    return count;
}

bool anchors_find(Anchors *anchors, uint64_t number, uint64_t *anchor, Score *score,
                  Failure *failure) {
    *anchor = NO_ANCHOR;
    Document document;
    if (!load(anchors, number, &document, failure))
        return false;
    bool has_bands = anchors->corpus->bands > 0;
    size_t count = has_bands ? list_candidates(anchors, number) : anchors->count;
    for (size_t i = 0; i < count && *anchor == NO_ANCHOR; i++) {
        const Document *other = &anchors->anchors[has_bands ? anchors->candidates[i] : i].document;
        bool passes = false;
        if (!judge_pair(&anchors->judge, other, &document, &passes, score, failure))
            return false;
        if (passes)
            *anchor = other->number;
    }
    return true;
}
