#include "overlap/leak_text.h"

#include "base/utf8.h"
#include "hash/set.h"

void leak_text_free(LeakText *text) {
    token_locator_free(text->locator);
    free(text->tokens.items);
    free(text->spans);
}

Plan leak_text_plan(const Plan *plan) {
    Plan ordered = plan_of_tokens(plan);
    ordered.verify = VERIFY_NONE; /* which needs no set */
    return ordered;
}

bool leak_text_shingles(LeakText *text, const InputDocument *document, Shingles *shingles,
                        Failure *failure) {
    if (!sketch_all_shingles(text->sketchers, text->thread, document, shingles, failure))
        return false;
    sketch_check_encoding(text->sketchers, document, shingles);
    if (shingles->tokens < text->plan->ngram)
        shingles->count = 0;
    return true;
}

/* A place in a text, and the same place once its stray bytes are written as UTF-8. */
typedef struct {
    size_t read, repaired;
} RepairCursor;

static size_t offset_as_read(Slice text, RepairCursor *cursor, size_t repaired) {
    for (char unused[4]; cursor->repaired < repaired && cursor->read < text.size;) {
        Character character = utf8_read(text.data + cursor->read, text.data + text.size);
        cursor->read += character.size;
        cursor->repaired += utf8_write(unused, character.code);
    }
    return cursor->read;
}

/* Patterns are matched against a repaired copy, and offsets must count the bytes that were read. */
static void undo_repair(LeakText *text, Slice as_read) {
    RepairCursor starts = {0}, ends = {0};
    for (TokenSpan *span = text->spans; span < text->spans + text->tokens.count; span++)
        *span = (TokenSpan){offset_as_read(as_read, &starts, span->start),
                            offset_as_read(as_read, &ends, span->end)};
}

bool leak_text_locate(LeakText *text, const InputDocument *document, Numbers *ranges,
                      Failure *failure) {
    const Plan *plan = text->plan;
    Numbers *tokens = &text->tokens;
    if (ranges->count == 0)
        return true;
    if (!text->locator)
        text->locator = token_locator_new(plan->tokens, plan->folds_accents, text->kernel, failure);
    if (!text->locator || !RESERVE(tokens->items, tokens->capacity, ranges->count, failure) ||
        !RESERVE(text->spans, text->span_capacity, ranges->count, failure))
        return false;
    memcpy(tokens->items, ranges->items, ranges->count * sizeof *tokens->items);
    tokens->count = ranges->count;
    numbers_sort(tokens);
    BlankedText read;
    if (!sketch_text(text->sketchers, text->thread, document, &read, failure) ||
        !token_locator_run(text->locator, read.blanked, tokens, text->spans, failure))
        return false;
    if (read.had_stray_bytes)
        undo_repair(text, document->text);
    for (size_t i = 0; i < ranges->count; i++) {
        TokenSpan span = text->spans[lower_bound(tokens->items, tokens->count, ranges->items[i])];
        ranges->items[i] = i % 2 ? span.end : span.start;
    }
    return true;
}

/* Lists the first and last token of each run of shingles that overlap and are in the set. */
static bool list_shared(const Shingles *shingles, const HashSet *set, size_t ngram, Numbers *ranges,
                        Failure *failure) {
    ranges->count = 0;
    for (size_t at = 0; at < shingles->count; at++) {
        if (!hash_set_count_shared(set, &shingles->hashes[at], 1))
            continue;
        if (ranges->count > 0 && at <= ranges->items[ranges->count - 1] + 1)
            ranges->count--;
        else if (!numbers_add(ranges, at, failure))
            return false;
        if (!numbers_add(ranges, at + ngram - 1, failure))
            return false;
    }
    return true;
}

bool leak_text_mark(LeakText *text, const InputDocument *document, const InputDocument *other,
                    Numbers *marks, Failure *failure) {
    HashSet set = {0};
    Shingles shingles;
    bool ok = leak_text_shingles(text, other, &shingles, failure) &&
              hash_set_reset(&set, shingles.count, failure) &&
              hash_set_add(&set, shingles.hashes, shingles.count, failure) &&
              leak_text_shingles(text, document, &shingles, failure) &&
              list_shared(&shingles, &set, text->plan->ngram, marks, failure) &&
              leak_text_locate(text, document, marks, failure);
    hash_set_free(&set);
    return ok;
}
