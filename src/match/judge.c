#include "match/judge.h"

Rule rule_for(Verify verify, Ratio threshold, Kernel kernel) {
    /* Signatures that agree on a share t of their values have Jaccard t / (2 - t) as sets. */
    Ratio of_sets = threshold;
    if (verify == VERIFY_ESTIMATE)
        of_sets.denominator = 2 * threshold.denominator - threshold.numerator;
    return (Rule){verify, threshold, bound_for(of_sets, kernel)};
}

void judge_free(Judge *judge) {
    hash_set_free(&judge->focus);
    buffer_free(&judge->sets.bytes);
    buffer_free(&judge->bitmaps[0]);
    buffer_free(&judge->bitmaps[1]);
    judge->focus_number = 0;
}

static bool focus_on(Judge *judge, const Document *document, Failure *failure) {
    if (judge->focus_number == document->number + 1)
        return true;
    judge->focus_number = 0;
    const uint64_t *set = read_set(&judge->sets, document, failure);
    if (!set || !hash_set_reset(&judge->focus, document->record.size, failure) ||
        !hash_set_add(&judge->focus, set, document->record.size, failure))
        return false;
    judge->focus_number = document->number + 1;
    return true;
}

bool judge_score(Judge *judge, const Document *a, const Document *b, Score *score,
                 Failure *failure) {
    *score = (Score){0, 0};
    if (judge->rule.verify == VERIFY_NONE)
        return true;
    if (judge->focus_number == b->number + 1) {
        const Document *other = a;
        a = b;
        b = other;
    }
    const uint64_t *set = focus_on(judge, a, failure) ? read_set(&judge->sets, b, failure) : NULL;
    if (!set)
        return false;
    judge->exact_checks++;
    score->shared = (uint32_t)hash_set_count_shared(&judge->focus, set, b->record.size);
    score->total = a->record.size;
    if (judge->rule.verify == VERIFY_EXACT)
        score->total += b->record.size - score->shared;
    return true;
}

bool judge_pair(Judge *judge, const Document *a, const Document *b, bool *passes, Score *score,
                Failure *failure) {
    judge->candidates++;
    *passes = true;
    if (judge->rule.verify != VERIFY_NONE) {
        const uint64_t *a_bitmap = document_bitmap(a, &judge->bitmaps[0], failure);
        const uint64_t *b_bitmap =
            a_bitmap ? document_bitmap(b, &judge->bitmaps[1], failure) : NULL;
        if (!b_bitmap)
            return false;
        *passes =
            bound_admits(&judge->rule.bound, a->record.size, a_bitmap, b->record.size, b_bitmap);
    }
    if (*passes && !judge_score(judge, a, b, score, failure))
        return false;
    *passes = *passes && score_reaches(*score, judge->rule.threshold);
    return true;
}
