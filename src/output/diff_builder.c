#include "output/diff_builder.h"

#include "base/utf8.h"
#include "output/diff_ignored.h"
#include "text/symbols.h"
#include "text/unicode.h"

enum {
    SHORTEST_FOLD = 6, /* a fold takes the room of about this many words */
    LONGEST_GAP = 16,  /* characters between two words; a table's rules can run on for pages */
};

typedef struct {
    Diff *diff;
    DiffLimits limits;
    DiffTexts texts; /* the counted ones are aligned, and the written ones shown */
    IgnoredRun ignored;
} Excerpter;

static bool add_piece(Diff *diff, DiffKind kind, uint64_t folded, Failure *failure) {
    if (!RESERVE(diff->pieces, diff->capacity, diff->count + 1, failure))
        return false;
    diff->pieces[diff->count++] = (DiffPiece){
        .kind = kind, .at = {diff->sides[0].size, diff->sides[1].size}, .folded = folded};
    return true;
}

static bool add_text(Diff *diff, DiffKind kind, size_t side, Slice text, Failure *failure) {
    const DiffPiece *last = diff->count ? &diff->pieces[diff->count - 1] : NULL;
    if ((!last || last->kind != kind || last->folded) && !add_piece(diff, kind, 0, failure))
        return false;
    diff->pieces[diff->count - 1].size[side] += text.size;
    return buffer_append(&diff->sides[side], text.data, text.size, failure);
}

/* What lies between two words. */
static bool add_gap(Diff *diff, DiffKind kind, size_t side, Slice gap, Failure *failure) {
    bool was_space = false;
    for (size_t at = 0, shown = 0; at < gap.size;) {
        Character character = utf8_read(gap.data + at, gap.data + gap.size);
        Slice text = {gap.data + at, character.size};
        bool is_space = unicode_class(character.code) == CLASS_SPACE;
        at += character.size;
        if (is_space && was_space)
            continue;
        was_space = is_space;
        if (shown++ == LONGEST_GAP && !(is_space && at == gap.size))
            return add_text(diff, kind, side, slice_of("… "), failure);
        if (!add_text(diff, kind, side, is_space ? slice_of(" ") : text, failure))
            return false;
    }
    return true;
}

/* Takes `count` words off the front of `rest`, and adds them without the gap before the first. */
static bool add_run(const Excerpter *excerpter, DiffKind kind, size_t side, Slice *rest,
                    uint64_t count, Failure *failure) {
    for (uint64_t i = 0; i < count; i++) {
        const char *from = rest->data;
        Slice word = word_next(rest, excerpter->texts.rule);
        Slice gap = {from, i ? (size_t)(word.data - from) : 0};
        if (!add_gap(excerpter->diff, kind, side, as_written(&excerpter->texts, side, gap),
                     failure) ||
            !add_text(excerpter->diff, kind, side, as_written(&excerpter->texts, side, word),
                      failure))
            return false;
    }
    return true;
}

/* Takes the words off the passages that this kind of piece has, and shows only so many at each end
 * of a long stretch. */
static bool add_words(const Excerpter *excerpter, DiffKind kind, Passage passages[2],
                      uint64_t shown, Failure *failure) {
    size_t first = kind == DIFF_ADDED;
    size_t last = kind != DIFF_REMOVED;
    uint64_t words = passages[first].words;
    uint64_t folded = words >= 2 * shown + SHORTEST_FOLD ? words - 2 * shown : 0;
    for (size_t side = first; side <= last; side++)
        if (!add_run(excerpter, kind, side, &passages[side].text, folded ? shown : words, failure))
            return false;
    if (folded && !add_piece(excerpter->diff, kind, folded, failure))
        return false;
    for (size_t side = first; folded && side <= last; side++) {
        for (uint64_t i = 0; i < folded; i++)
            word_next(&passages[side].text, excerpter->texts.rule);
        if (!add_run(excerpter, kind, side, &passages[side].text, shown, failure))
            return false;
    }
    return true;
}

/* Takes the gap off the front of the passage, or all of one that has no words. */
static bool add_front(const Excerpter *excerpter, DiffKind kind, size_t side, Passage *passage,
                      Failure *failure) {
    Slice rest = passage->text;
    Slice word = word_next(&rest, excerpter->texts.rule);
    Slice gap = {passage->text.data, (size_t)(word.data - passage->text.data)};
    passage->text = (Slice){word.data, passage->text.size - gap.size};
    return add_gap(excerpter->diff, kind, side, as_written(&excerpter->texts, side, gap), failure);
}

/* The gaps around a change are not part of it. Words that only one side has bring one gap more than
 * the other side has, so they take the one after them, or at the end of the text the one before. */
static bool add_change(const Excerpter *excerpter, Passage changed[2], bool is_last,
                       Failure *failure) {
    static const DiffKind kinds[] = {DIFF_REMOVED, DIFF_ADDED};
    bool is_one_sided = !changed[0].words != !changed[1].words;
    bool takes_before = is_one_sided && is_last;
    bool takes_after = is_one_sided && !is_last;
    bool ok = true;
    for (size_t side = 0; ok && !takes_before && side < 2; side++)
        ok = add_front(excerpter, DIFF_SAME, side, &changed[side], failure);
    for (size_t side = 0; ok && side < 2; side++)
        ok = !changed[side].words ||
             (add_front(excerpter, kinds[side], side, &changed[side], failure) &&
              add_words(excerpter, kinds[side], changed, excerpter->limits.change, failure) &&
              (!takes_after || add_front(excerpter, kinds[side], side, &changed[side], failure)));
    for (size_t side = 0; ok && side < 2; side++)
        ok = add_front(excerpter, DIFF_SAME, side, &changed[side], failure);
    return ok;
}

static bool fold_hunk(void *context, const Hunk *hunk, Failure *failure) {
    Excerpter *excerpter = context;
    Diff *diff = excerpter->diff;
    Hunk rest = *hunk;
    diff->words[DIFF_SAME] += hunk->same[0].words;
    diff->words[DIFF_REMOVED] += hunk->changed[0].words;
    diff->words[DIFF_ADDED] += hunk->changed[1].words;
    if (!ignored_add_hunk(&excerpter->ignored, hunk, failure))
        return false;
    if (greatest(diff->sides[0].size, diff->sides[1].size) >= excerpter->limits.bytes) {
        diff->changes_left_out += hunk->changed[0].words || hunk->changed[1].words;
        return true;
    }
    return add_change(excerpter, rest.changed, !hunk->same[0].words, failure) &&
           add_words(excerpter, DIFF_SAME, rest.same, excerpter->limits.context, failure);
}

/* Makes the counted texts copies in which every mark that is left is a token. */
static bool keep_symbols(const Excerpt *excerpt, DiffTexts *texts, char *copies[2],
                         Failure *failure) {
    SignTable *table = memory_zeroed(1, sizeof *table, failure);
    bool ok = table != NULL;
    for (size_t side = 0; ok && side < 2; side++) {
        Slice text = excerpt->blanked[side].size ? excerpt->blanked[side] : slice_of("");
        ok = (copies[side] = memory_copy(text.data, text.size, failure)) != NULL;
        if (ok)
            symbols_blank_others(table, text, excerpt->counts_symbols[side], copies[side]);
        texts->counted[side] = (Slice){copies[side], text.size};
    }
    free(table);
    texts->rule = WORDS_AND_SYMBOLS;
    return ok;
}

static bool has_words(const DiffTexts *texts, size_t side) {
    Slice text = texts->counted[side];
    return word_next(&text, texts->rule).size > 0;
}

bool excerpt_make(const Excerpt *excerpt, Diff *diff, Failure *failure) {
    const DiffTexts plain = {{excerpt->texts[0], excerpt->texts[1]},
                             {excerpt->blanked[0], excerpt->blanked[1]},
                             WORDS_ALONE};
    Excerpter excerpter = {diff,
                           excerpt->limits,
                           plain,
                           {diff, &excerpter.texts, excerpt->limits.ignored, .is_open = false}};
    DiffTexts *texts = &excerpter.texts;
    char *copies[2] = {NULL, NULL};
    bool ok = !(excerpt->counts_symbols[0] || excerpt->counts_symbols[1]) ||
              keep_symbols(excerpt, texts, copies, failure);
    /* Texts without a token are matched by their other characters. */
    if (ok && (excerpt->is_code || (!has_words(texts, 0) && !has_words(texts, 1)))) {
        *texts = plain;
        texts->rule = WORDS_OF_CODE;
    }
    ok = ok && align_words(&(Alignment){{texts->counted[0], texts->counted[1]},
                                        texts->rule,
                                        excerpt->folds_accents,
                                        excerpt->cancel,
                                        fold_hunk,
                                        &excerpter},
                           failure);
    free(copies[0]);
    free(copies[1]);
    return ok;
}
