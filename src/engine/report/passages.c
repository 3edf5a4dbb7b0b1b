#include "engine/report/passages.h"

#include "ingest/shingle_places.h"

/* Each try shingles a document, and most yield a passage. */
enum { MAX_TRIES = 20 * MAX_PASSAGES };

typedef struct {
    size_t first, end; /* positions of shingles */
} Stretch;

static bool is_as_common(const CommonStretches *stretches, uint64_t shingle,
                         const CommonShingle *anchor) {
    const CommonShingle *other = stretches_find(stretches, shingle);
    return other && other->documents >= anchor->documents;
}

/* Returns the longest run that holds the anchor, and no rarer shingle. */
static Stretch find_stretch(const CommonStretches *stretches, const ShinglePlaces *places,
                            const CommonShingle *anchor) {
    Stretch longest = {0, 0};
    for (size_t first = 0, end = 0; first < places->count; first = ++end) {
        bool has_anchor = false;
        for (; end < places->count && is_as_common(stretches, places->shingles[end], anchor); end++)
            has_anchor |= places->shingles[end] == anchor->shingle;
        if (has_anchor && end - first > longest.end - longest.first)
            longest = (Stretch){first, end};
    }
    return longest;
}

/* Marks the stretch's shingles as taken. Returns false if half of them were so already, as in a
 * variant of a passage that is listed. */
static bool take_stretch(const CommonStretches *stretches, const ShinglePlaces *places,
                         Stretch stretch) {
    size_t taken = 0;
    for (size_t at = stretch.first; at < stretch.end; at++)
        taken += stretches_find(stretches, places->shingles[at])->is_taken;
    for (size_t at = stretch.first; at < stretch.end; at++)
        stretches_find(stretches, places->shingles[at])->is_taken = true;
    return 2 * taken < stretch.end - stretch.first;
}

static bool add_passage(const Run *run, const ShinglePlaces *places, Stretch stretch,
                        const CommonShingle *anchor, Slice written, SharedText *shared,
                        Failure *failure) {
    SharedPassage *passage = &shared->passages[shared->passage_count];
    TokenSpan span;
    if (!shingle_places_locate(places, stretch.first, stretch.end, &span, failure) ||
        !describe_name(&run->data.corpus, stretch_document(anchor), &passage->source, failure))
        return false;
    passage->documents = anchor->documents;
    passage->tokens = stretch.end - stretch.first + places->width - 1;
    passage->quote_size = preview_write(passage->quote, QUOTE_COLUMNS,
                                        (Slice){written.data + span.start, span.end - span.start});
    shared->passage_count++;
    return true;
}

static bool try_anchor(const Run *run, Sketchers *sketchers, const CommonStretches *stretches,
                       const CommonShingle *anchor, SharedText *shared, Failure *failure) {
    Document document;
    InputDocument input = {0};
    Buffer scratch = {0};
    BlankedText text;
    ShinglePlaces places = {0};
    bool ok =
        corpus_document(&run->data.corpus, stretch_document(anchor), &document, failure) &&
        document_text(&document, &scratch, &input.text, failure) &&
        sketch_text(sketchers, 0, &input, &text, failure) &&
        shingle_places_make(&places, &run->config.plan, run->config.kernel, text.blanked, failure);
    Stretch stretch = ok ? find_stretch(stretches, &places, anchor) : (Stretch){0, 0};
    if (ok && take_stretch(stretches, &places, stretch))
        ok = add_passage(run, &places, stretch, anchor, text.whole, shared, failure);
    shingle_places_free(&places);
    buffer_free(&scratch);
    return ok;
}

/* An insertion sort, which keeps ties in the order of their weight. */
static void put_commonest_first(SharedText *shared) {
    for (size_t i = 1; i < shared->passage_count; i++) {
        SharedPassage passage = shared->passages[i];
        size_t at = i;
        for (; at > 0 && shared->passages[at - 1].documents < passage.documents; at--)
            shared->passages[at] = shared->passages[at - 1];
        shared->passages[at] = passage;
    }
}

bool passages_quote(const Run *run, Sketchers *sketchers, CommonStretches *stretches,
                    SharedText *shared, Failure *failure) {
    stretches_rank(stretches);
    size_t tries = 0;
    for (size_t i = 0; i < stretches->count && shared->passage_count < MAX_PASSAGES; i++) {
        if (stretches->items[i].is_taken)
            continue;
        if (tries++ == MAX_TRIES)
            break;
        if (!cancel_check(run->config.threads.cancel, failure) ||
            !try_anchor(run, sketchers, stretches, &stretches->items[i], shared, failure))
            return false;
    }
    put_commonest_first(shared);
    return true;
}
