#include "match/verify.h"

enum { STREAK_WORTH_A_FOCUS = 3 };

MatchRule match_rule(Verify verify, Ratio threshold, Kernel kernel) {
    /* Signatures that agree on a share t of their values have Jaccard t / (2 - t) as sets. */
    Ratio of_sets = threshold;
    if (verify == VERIFY_ESTIMATE)
        of_sets.denominator = 2 * threshold.denominator - threshold.numerator;
    return (MatchRule){verify, threshold, .bound = bound_for(of_sets, kernel)};
}

void verifier_free(Verifier *verifier) {
    hash_set_free(&verifier->focus);
    intersector_free(&verifier->intersector);
    buffer_free(&verifier->sets.bytes);
    buffer_free(&verifier->other_sets.bytes);
    buffer_free(&verifier->bitmaps[0]);
    buffer_free(&verifier->bitmaps[1]);
    buffer_free(&verifier->keys);
    verifier->focus_number = verifier->keys_number = 0;
}

static bool focus_on(Verifier *verifier, const Document *document, Failure *failure) {
    if (verifier->focus_number == document->number + 1)
        return true;
    verifier->focus_number = 0;
    const uint64_t *set = read_set(&verifier->sets, document, failure);
    if (!set || !hash_set_reset(&verifier->focus, document->record.size, failure) ||
        !hash_set_add(&verifier->focus, set, document->record.size, failure))
        return false;
    verifier->focus_number = document->number + 1;
    return true;
}

static Score score_of(Verifier *verifier, size_t shared, uint32_t a_size, uint32_t b_size) {
    verifier->exact_checks++;
    return (Score){(uint32_t)shared,
                   a_size +
                       (verifier->rule.verify == VERIFY_EXACT ? b_size - (uint32_t)shared : 0)};
}

/* Scores a pair with no hash set of either side, which pays only if that side is met again. */
static bool verify_once(Verifier *verifier, const Document *a, const Document *b, Score *score,
                        Failure *failure) {
    const uint64_t *a_set = read_set(&verifier->sets, a, failure);
    const uint64_t *b_set = a_set ? read_set(&verifier->other_sets, b, failure) : NULL;
    size_t shared = 0;
    if (!b_set || !intersect_count(&verifier->intersector, a_set, a->record.size, b_set,
                                   b->record.size, &shared, failure))
        return false;
    *score = score_of(verifier, shared, a->record.size, b->record.size);
    return true;
}

bool verify_set(Verifier *verifier, const Document *a, const uint64_t *set, uint32_t size,
                Score *score, Failure *failure) {
    if (!focus_on(verifier, a, failure))
        return false;
    *score = score_of(verifier, hash_set_count_shared(&verifier->focus, set, size), a->record.size,
                      size);
    return true;
}

bool verify_score(Verifier *verifier, const Document *a, const Document *b, Score *score,
                  Failure *failure) {
    *score = (Score){0, 0};
    if (verifier->rule.verify == VERIFY_NONE)
        return true;
    if (verifier->focus_number == b->number + 1) {
        const Document *other = a;
        a = b;
        b = other;
    }
    verifier->streak = verifier->last_number == a->number + 1 ? verifier->streak + 1 : 0;
    verifier->last_number = a->number + 1;
    if (verifier->focus_number != a->number + 1 && verifier->streak < STREAK_WORTH_A_FOCUS)
        return verify_once(verifier, a, b, score, failure);
    const uint64_t *set =
        focus_on(verifier, a, failure) ? read_set(&verifier->sets, b, failure) : NULL;
    return set && verify_set(verifier, a, set, b->record.size, score, failure);
}

bool verify_pair(Verifier *verifier, const Document *a, const Document *b, bool *passes,
                 Score *score, Failure *failure) {
    verifier->candidates++;
    *passes = true;
    if (verifier->rule.verify != VERIFY_NONE) {
        const uint64_t *a_bitmap = document_bitmap(a, &verifier->bitmaps[0], failure);
        const uint64_t *b_bitmap =
            a_bitmap ? document_bitmap(b, &verifier->bitmaps[1], failure) : NULL;
        if (!b_bitmap)
            return false;
        *passes =
            bound_admits(&verifier->rule.bound, a->record.size, a_bitmap, b->record.size, b_bitmap);
    }
    if (*passes && !verify_score(verifier, a, b, score, failure))
        return false;
    *passes = *passes && score_reaches(*score, verifier->rule.threshold);
    return true;
}

bool verify_shares_band(Verifier *verifier, const Document *a, const Document *b, bool *shares,
                        Failure *failure) {
    size_t bands = a->block->bands;
    if (!buffer_reserve(&verifier->keys, 2 * bands * sizeof(uint64_t), failure))
        return false;
    uint64_t *keys = (uint64_t *)verifier->keys.data;
    if (verifier->keys_number != a->number + 1 && !document_keys(a, bands, keys, failure))
        return false;
    verifier->keys_number = a->number + 1;
    if (!document_keys(b, bands, keys + bands, failure))
        return false;
    *shares = bands == 0 || keys_share_band(keys, keys + bands, bands);
    return true;
}
