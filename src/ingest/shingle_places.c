#include "ingest/shingle_places.h"

bool shingle_places_make(ShinglePlaces *places, const Plan *plan, Kernel kernel, Slice text,
                         Failure *failure) {
    *places = (ShinglePlaces){.text = text};
    if (!(places->shingler = shingler_new(plan->tokens, plan->ngram, kernel, failure)))
        return false;
    shingler_allow_repeats(places->shingler);
    if (plan->folds_accents)
        shingler_fold_accents(places->shingler);
    Shingles shingles;
    if (!shingler_run(places->shingler, text, &shingles, failure))
        return false;
    places->shingles = shingles.hashes;
    places->count = shingles.count;
    places->width = least(shingles.tokens, plan->ngram);
    TokenMode mode = plan->tokens;
    if (mode == TOKENS_AUTO)
        mode = shingles.counts_symbols ? TOKENS_SYMBOLS : TOKENS_WORDS;
    return (places->locator = token_locator_new(mode, plan->folds_accents, kernel, failure)) !=
           NULL;
}

void shingle_places_free(ShinglePlaces *places) {
    shingler_free(places->shingler);
    token_locator_free(places->locator);
    *places = (ShinglePlaces){0};
}

bool shingle_places_locate(const ShinglePlaces *places, size_t first, size_t end, TokenSpan *span,
                           Failure *failure) {
    *span = (TokenSpan){0, places->text.size};
    if (places->width == 0)
        return true;
    uint64_t ends[2] = {first, end + places->width - 2};
    const Numbers tokens = {ends, ends[0] == ends[1] ? 1 : 2, 2};
    TokenSpan spans[2];
    if (!token_locator_run(places->locator, places->text, &tokens, spans, failure))
        return false;
    *span = (TokenSpan){spans[0].start, spans[tokens.count - 1].end};
    return true;
}

static bool is_dropped(const PerfectSet *dropped[2], uint64_t shingle) {
    return perfect_drop_members(dropped[0], &shingle, 1) == 0 ||
           perfect_drop_members(dropped[1], &shingle, 1) == 0;
}

/* Lists the tokens that lie in no shingle which counts. */
static bool list_unused(const ShinglePlaces *places, const PerfectSet *dropped[2], Numbers *unused,
                        Failure *failure) {
    size_t counted_end = 0;
    for (size_t token = 0; token + 1 < places->count + places->width; token++) {
        if (token < places->count && !is_dropped(dropped, places->shingles[token]))
            counted_end = token + places->width;
        if (token >= counted_end && !numbers_add(unused, token, failure))
            return false;
    }
    return true;
}

bool shingle_places_blank(const ShinglePlaces *places, const PerfectSet *dropped[2], char *copy,
                          Failure *failure) {
    Numbers unused = {0};
    TokenSpan *spans = NULL;
    bool ok = list_unused(places, dropped, &unused, failure) &&
              (spans = memory_new(unused.count, sizeof *spans, failure)) &&
              token_locator_run(places->locator, places->text, &unused, spans, failure);
    for (size_t i = 0; ok && i < unused.count; i++)
        memset(copy + spans[i].start, ' ', spans[i].end - spans[i].start);
    free(unused.items);
    free(spans);
    return ok;
}
