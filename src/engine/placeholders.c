#include "engine/placeholders.h"

#include "text/word_count.h"

enum { MAX_QUOTED = 3 };

/* When the slots are full, every count falls alike until one is free (Misra and Gries). So a text
 * with over 1/65 of these removals always keeps its slot, and no count is ever too high. */
void placeholders_add(Placeholders *placeholders, Slice text, uint64_t removed) {
    Placeholder added = {.removed = removed};
    Slice line = preview_make(&added.preview, text);
    Placeholder *items = placeholders->items;
    uint64_t fewest = removed;
    for (size_t i = 0; i < placeholders->count; i++) {
        if (items[i].preview.size == line.size &&
            memcmp(items[i].preview.text, line.data, line.size) == 0) {
            items[i].removed += removed;
            return;
        }
        fewest = least(fewest, items[i].removed);
    }
    if (placeholders->count == PLACEHOLDER_SLOTS) {
        placeholders->is_inexact = true;
        added.removed -= fewest;
        for (size_t i = PLACEHOLDER_SLOTS; i-- > 0;)
            if ((items[i].removed -= fewest) == 0)
                items[i] = items[--placeholders->count];
    }
    if (added.removed > 0)
        items[placeholders->count++] = added;
}

static int compare_by_removals(const void *left, const void *right) {
    const Placeholder *a = left, *b = right;
    if (a->removed != b->removed)
        return a->removed > b->removed ? -1 : 1;
    return slice_compare(preview_text(&a->preview), preview_text(&b->preview));
}

static void warn_of(const Placeholder *placeholder, bool is_inexact, const Config *config) {
    /* A zero byte would end the message. */
    Preview quoted = placeholder->preview;
    for (char *zero; (zero = memchr(quoted.text, '\0', quoted.size));)
        *zero = '?';
    job_warn(config->job,
             "%s%" PRIu64 " documents go as duplicates of the short text \"%.*s\"; if it only "
             "stands in for a missing text, %s--min-words %d keeps them",
             is_inexact ? "at least " : "", placeholder->removed, (int)quoted.size, quoted.text,
             config->adopted ? "an index that is built with " : "", PLACEHOLDER_WORDS);
}

bool placeholders_warn(Placeholders *placeholders, const Config *config, Failure *failure) {
    if (placeholders->count == 0)
        return true;
    qsort(placeholders->items, placeholders->count, sizeof(Placeholder), compare_by_removals);
    Tokeniser tokeniser;
    bool ok = tokeniser_init(&tokeniser, false, config->kernel, failure);
    for (size_t i = 0, quoted = 0; ok && i < placeholders->count && quoted < MAX_QUOTED; i++) {
        const Placeholder *placeholder = &placeholders->items[i];
        if (placeholder->removed < MIN_PLACEHOLDER_REMOVALS)
            break;
        uint64_t words = 0;
        ok = words_count(&tokeniser, preview_text(&placeholder->preview), PLACEHOLDER_WORDS, &words,
                         failure);
        if (ok && words < PLACEHOLDER_WORDS) {
            warn_of(placeholder, placeholders->is_inexact, config);
            quoted++;
        }
    }
    tokeniser_free(&tokeniser);
    return ok;
}
