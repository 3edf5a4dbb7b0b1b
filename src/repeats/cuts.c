#include "repeats/cuts.h"

#include "text/sentences.h"
#include "text/word_count.h"

/* A shorter line may be a heading or a closing bracket, which is common without being a repeat. */
enum { MIN_WORDS_TO_GO_ALONE = 3 };

void cut_finder_free(CutFinder *finder) {
    token_locator_free(finder->locator);
    tokeniser_free(&finder->tokeniser);
    free(finder->cuts);
    free(finder->words.items);
    free(finder->spans);
}

static bool add_cut(CutFinder *finder, TextCut cut, Failure *failure) {
    if (!RESERVE(finder->cuts, finder->capacity, finder->count + 1, failure))
        return false;
    finder->cuts[finder->count++] = cut;
    return true;
}

/* Sets `has` to whether the bytes from `start` up to `end` have that many words. */
static bool has_words(CutFinder *finder, Slice text, size_t start, size_t end, uint64_t wanted,
                      bool *has, Failure *failure) {
    uint64_t count = 0;
    bool ok = words_count(&finder->tokeniser, (Slice){text.data + start, end - start}, wanted,
                          &count, failure);
    *has = count == wanted;
    return ok;
}

/* ---- Passages ---- */

/* Finds the words at both ends of each stretch, and those next to them. */
static bool locate_ends(CutFinder *finder, Slice text, const RepeatedStretch *stretches,
                        size_t count, Failure *failure) {
    Numbers *words = &finder->words;
    if (!RESERVE(words->items, words->capacity, 4 * count, failure) ||
        !RESERVE(finder->spans, finder->span_capacity, 4 * count, failure))
        return false;
    words->count = 0;
    for (const RepeatedStretch *each = stretches; each < stretches + count; each++) {
        const uint64_t wanted[] = {each->first - (each->first > 0), each->first, each->end - 1,
                                   each->end};
        for (size_t i = 0; i < COUNT_OF(wanted); i++)
            if (words->count == 0 || wanted[i] > words->items[words->count - 1])
                words->items[words->count++] = wanted[i];
    }
    return token_locator_run(finder->locator, text, words, finder->spans, failure);
}

/* Past the last word, the span is empty and at the end. */
static TokenSpan span_of(const CutFinder *finder, uint64_t word) {
    return finder->spans[lower_bound(finder->words.items, finder->words.count, word)];
}

/* Returns the start of the sentence that the stretch starts, or else of the next. */
static size_t shrink_start(const CutFinder *finder, Slice text, const RepeatedStretch *stretch) {
    const size_t word = span_of(finder, stretch->first).start;
    size_t start =
        stretch->first ? sentence_next(text, span_of(finder, stretch->first - 1).end) : 0;
    for (size_t next = 0; start < word && (next = sentence_next(text, start)) <= word;)
        start = next;
    return start;
}

/* Returns the end of the last sentence from `start` on that has only words of the stretch. */
static size_t shrink_end(const CutFinder *finder, Slice text, const RepeatedStretch *stretch,
                         size_t start) {
    const size_t last = span_of(finder, stretch->end - 1).start;
    const size_t limit = span_of(finder, stretch->end).start;
    const char *line = start < last ? memrchr(text.data + start, '\n', last - start) : NULL;
    size_t end = line ? line_next(text, (size_t)(line - text.data)) : start;
    for (size_t next = 0; end <= last && (next = sentence_next(text, end)) <= limit;)
        end = next;
    return end;
}

static bool cut_passages(CutFinder *finder, Slice text, const RepeatedStretch *stretches,
                         size_t count, Failure *failure) {
    bool ok = count == 0 || locate_ends(finder, text, stretches, count, failure);
    for (const RepeatedStretch *each = stretches; ok && each < stretches + count; each++) {
        /* A text that changed since its first reading is reported once it is all read. */
        if (span_of(finder, each->end - 1).start == text.size)
            break;
        size_t start = shrink_start(finder, text, each);
        size_t end = shrink_end(finder, text, each, start);
        bool has_word = false;
        ok = has_words(finder, text, start, end, 1, &has_word, failure) &&
             (!has_word || add_cut(finder, (TextCut){start, end, each->source}, failure));
    }
    return ok;
}

/* ---- Lines ---- */

typedef struct {
    Slice text;
    uint32_t number;
    size_t before, start, end; /* the previous line's start, and this one's start and end */
    size_t cut;                /* the first passage cut that may still matter */
} LineCursor;

static void take_line(LineCursor *line) {
    line->number++;
    line->before = line->start;
    line->start = line->end;
    line->end = line_next(line->text, line->start);
}

/* Whether one of the first `count` cuts takes all of a line. Lines are asked about in order. */
static bool is_cut(const CutFinder *finder, size_t count, size_t *cut, size_t start, size_t end) {
    while (*cut < count && finder->cuts[*cut].end < end)
        ++*cut;
    return start < end && *cut < count && finder->cuts[*cut].start <= start;
}

/* Common lines that follow each other go or stay together. They go if one is long enough to go
 * alone, or if a passage takes one of them or a line beside them. */
static bool cut_lines(CutFinder *finder, Slice text, const RepeatedStretch *stretches, size_t count,
                      Failure *failure) {
    const size_t passages = finder->count;
    const size_t first = line_first(text);
    LineCursor line = {text, 0, first, first, count ? line_next(text, first) : 0, 0};
    for (const RepeatedStretch *each = stretches; each < stretches + count; each++) {
        while (line.number < each->first)
            take_line(&line);
        const size_t start = line.start;
        bool goes = is_cut(finder, passages, &line.cut, line.before, line.start);
        for (; line.number < each->end; take_line(&line)) {
            goes = goes || is_cut(finder, passages, &line.cut, line.start, line.end);
            if (!goes && !has_words(finder, text, line.start, line.end, MIN_WORDS_TO_GO_ALONE,
                                    &goes, failure))
                return false;
        }
        if ((goes || is_cut(finder, passages, &line.cut, line.start, line.end)) &&
            start < line.start &&
            !add_cut(finder, (TextCut){start, line.start, each->source}, failure))
            return false;
    }
    return true;
}

/* ---- Both ---- */

static int compare_cuts(const void *a, const void *b) {
    return compare_numbers(((const TextCut *)a)->start, ((const TextCut *)b)->start);
}

static void join_cuts(CutFinder *finder) {
    qsort(finder->cuts, finder->count, sizeof(TextCut), compare_cuts);
    TextCut *last = finder->cuts;
    for (const TextCut *next = last + 1; next < finder->cuts + finder->count; next++) {
        if (next->start > last->end)
            *++last = *next;
        else
            *last = (TextCut){last->start, greatest(last->end, next->end),
                              greatest(last->source, next->source)};
    }
    finder->count = (size_t)(last + 1 - finder->cuts);
}

/* A cut from the middle of a line to the end of one leaves the line break, and takes the space
 * before it instead. */
static void spare_line_break(Slice text, TextCut *cut) {
    if (cut->start == 0 || is_line_break(text.data[cut->start - 1]) ||
        (cut->end < text.size && !is_line_break(text.data[cut->end - 1])))
        return;
    while (cut->start > 0 && is_white(text.data[cut->start - 1]))
        cut->start--;
    for (size_t at = cut->end; at > cut->start && is_white(text.data[at - 1]); at--)
        cut->end = is_line_break(text.data[at - 1]) ? at - 1 : cut->end;
}

static bool settle_cuts(CutFinder *finder, Slice text, Failure *failure) {
    TextCut *cuts = finder->cuts;
    bool has_word = false;
    for (size_t i = 0; !has_word && i <= finder->count; i++)
        if (!has_words(finder, text, i ? cuts[i - 1].end : 0,
                       i < finder->count ? cuts[i].start : text.size, 1, &has_word, failure))
            return false;
    finder->leaves_no_word = !has_word;
    for (size_t i = 0; has_word && i < finder->count; i++)
        spare_line_break(text, &cuts[i]);
    for (size_t i = 0; !has_word && i < finder->count; i++) {
        cuts[i].start = i ? cuts[i].start : 0;
        cuts[i].end = i + 1 < finder->count ? cuts[i + 1].start : text.size;
    }
    return true;
}

bool cuts_find(CutFinder *finder, Slice text, const RepeatedStretch *stretches, size_t count,
               Failure *failure) {
    finder->count = 0;
    finder->leaves_no_word = false;
    if (count == 0)
        return true;
    if (!finder->locator &&
        !((finder->locator = token_locator_new(TOKENS_WORDS, false, finder->kernel, failure)) &&
          tokeniser_init(&finder->tokeniser, false, finder->kernel, failure)))
        return false;
    size_t passages = 0;
    while (passages < count && !stretches[passages].is_of_lines)
        passages++;
    if (!cut_passages(finder, text, stretches, passages, failure) ||
        !cut_lines(finder, text, stretches + passages, count - passages, failure))
        return false;
    if (finder->count == 0)
        return true;
    join_cuts(finder);
    return settle_cuts(finder, text, failure);
}
