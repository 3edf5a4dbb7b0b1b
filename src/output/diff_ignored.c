#include "output/diff_ignored.h"

#include "base/utf8.h"
#include "text/unicode.h"

enum { CONTEXT_BYTES = 24, LONGEST_QUOTE = 120 };

static bool is_space(Character character) {
    return unicode_class(character.code) == CLASS_SPACE;
}

/* Takes the next character that is not white space. Returns UINT32_MAX at the end. */
static uint32_t take_visible(Slice *text) {
    while (text->size > 0) {
        Character character = utf8_read(text->data, text->data + text->size);
        *text = (Slice){text->data + character.size, text->size - character.size};
        if (!is_space(character))
            return character.code;
    }
    return UINT32_MAX;
}

static bool is_blank(Slice text) {
    return take_visible(&text) == UINT32_MAX;
}

static bool look_alike(const DiffTexts *texts, Slice first, Slice second) {
    Slice a = as_written(texts, 0, first);
    Slice b = as_written(texts, 1, second);
    for (uint32_t code = 0; code != UINT32_MAX;)
        if ((code = take_visible(&a)) != take_visible(&b))
            return false;
    return true;
}

/* ---- Quoting ---- */

/* Adds the text with each run of white space as one space, and cuts it short if it is long. */
static bool quote(Diff *diff, Slice text, DiffQuote *quoted, Failure *failure) {
    Buffer *quotes = &diff->quotes;
    bool ok = true;
    bool was_space = false;
    quoted->at = quotes->size;
    for (size_t at = 0; ok && at < text.size;) {
        if (quotes->size - quoted->at >= LONGEST_QUOTE) {
            ok = buffer_append(quotes, "…", strlen("…"), failure);
            break;
        }
        Character character = utf8_read(text.data + at, text.data + text.size);
        if (!is_space(character))
            ok = buffer_append(quotes, text.data + at, character.size, failure);
        else if (!was_space)
            ok = buffer_append(quotes, " ", 1, failure);
        was_space = is_space(character);
        at += character.size;
    }
    quoted->size = quotes->size - quoted->at;
    return ok;
}

static bool is_continuation(char byte) {
    return (uint8_t)byte >> 6 == 2;
}

/* Context is cut at a space where it has one, and else between characters. */
static Slice context_before(Slice text, size_t end) {
    size_t from = end - least(end, CONTEXT_BYTES);
    const char *space = from ? memchr(text.data + from, ' ', end - from - 1) : NULL;
    from = space ? (size_t)(space + 1 - text.data) : from;
    while (from > 0 && from < end && is_continuation(text.data[from]))
        from++;
    return (Slice){text.data + from, end - from};
}

static Slice context_after(Slice text, size_t from) {
    size_t end = least(from + CONTEXT_BYTES, text.size);
    const char *space = end < text.size ? memrchr(text.data + from + 1, ' ', end - from) : NULL;
    end = space ? (size_t)(space - text.data) : end;
    while (end < text.size && end > from && is_continuation(text.data[end]))
        end--;
    return (Slice){text.data + from, end - from};
}

static Slice trimmed(Slice text) {
    const char *end = text.data + text.size;
    Slice visible = {end, 0};
    for (const char *at = text.data; at < end;) {
        Character character = utf8_read(at, end);
        if (!is_space(character)) {
            visible.data = visible.size ? visible.data : at;
            visible.size = (size_t)(at + character.size - visible.data);
        }
        at += character.size;
    }
    return visible;
}

static bool close_run(IgnoredRun *run, Failure *failure) {
    Diff *diff = run->diff;
    const DiffTexts *texts = run->texts;
    if (!run->is_open)
        return true;
    run->is_open = false;
    if (diff->ignored_differences++ >= run->most)
        return true;
    if (!RESERVE(diff->ignored, diff->ignored_capacity, diff->ignored_count + 1, failure))
        return false;
    Slice whole = texts->written[0];
    Slice a = trimmed(
        (Slice){whole.data + (run->open[0].data - texts->counted[0].data), run->open[0].size});
    size_t at = (size_t)(a.data - whole.data);
    IgnoredDifference *quoted = &diff->ignored[diff->ignored_count++];
    return quote(diff, context_before(whole, at), &quoted->before, failure) &&
           quote(diff, a, &quoted->a, failure) &&
           quote(diff, trimmed(as_written(texts, 1, run->open[1])), &quoted->b, failure) &&
           quote(diff, context_after(whole, at + a.size), &quoted->after, failure);
}

/* ---- Finding ---- */

/* Takes the next two words that were matched, or the two gaps between such words. */
static bool compare(IgnoredRun *run, const Slice parts[2], Failure *failure) {
    if (look_alike(run->texts, parts[0], parts[1]))
        return is_blank(as_written(run->texts, 0, parts[0])) || close_run(run, failure);
    for (size_t side = 0; side < 2; side++) {
        const char *from = run->is_open ? run->open[side].data : parts[side].data;
        run->open[side] = (Slice){from, (size_t)(parts[side].data + parts[side].size - from)};
    }
    run->is_open = true;
    return true;
}

/* A difference at the end stays open, since the gap after it may differ too. */
static bool compare_same(IgnoredRun *run, const Passage same[2], Failure *failure) {
    Slice rest[2] = {same[0].text, same[1].text};
    if (slice_compare(as_written(run->texts, 0, rest[0]), as_written(run->texts, 1, rest[1])) == 0)
        return close_run(run, failure);
    for (uint64_t i = 0; i < same[0].words; i++) {
        Slice gaps[2], words[2];
        for (size_t side = 0; side < 2; side++) {
            const char *from = rest[side].data;
            words[side] = word_next(&rest[side], run->texts->rule);
            gaps[side] = (Slice){from, (size_t)(words[side].data - from)};
        }
        if (!compare(run, gaps, failure) || !compare(run, words, failure))
            return false;
    }
    return true;
}

/* Gives the gaps before the first word of a passage and after its last. With no word, each is all
 * of it. */
static void find_ends(Passage passage, WordRule rule, Slice *front, Slice *back) {
    *front = *back = passage.text;
    for (uint64_t i = 0; i < passage.words; i++) {
        Slice word = word_next(back, rule);
        front->size = i ? front->size : (size_t)(word.data - front->data);
    }
}

/* Where one text has no words, its one gap may stand for either of the other's. */
static bool compare_ends(IgnoredRun *run, const Hunk *hunk, Failure *failure) {
    Slice fronts[2], backs[2];
    for (size_t side = 0; side < 2; side++)
        find_ends(hunk->changed[side], run->texts->rule, &fronts[side], &backs[side]);
    if (hunk->changed[0].words && hunk->changed[1].words)
        return compare(run, fronts, failure) && close_run(run, failure) &&
               compare(run, backs, failure);
    if (!hunk->changed[0].words && !hunk->changed[1].words)
        return compare(run, fronts, failure);
    return close_run(run, failure) &&
           (look_alike(run->texts, fronts[0], fronts[1]) || compare(run, backs, failure));
}

bool ignored_add_hunk(IgnoredRun *run, const Hunk *hunk, Failure *failure) {
    return compare_ends(run, hunk, failure) && compare_same(run, hunk->same, failure);
}
