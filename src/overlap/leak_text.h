/* A text as the search for leaks reads it: the shingle at each position, and the way back from
 * positions to bytes. */
#ifndef DEDUP_OVERLAP_LEAK_TEXT_H
#define DEDUP_OVERLAP_LEAK_TEXT_H

#include "ingest/sketcher.h"
#include "text/token_spans.h"

/* One thread's scratch space. Zeroed but for its first four fields, it is ready. */
typedef struct {
    const Plan *plan;     /* from leak_text_plan */
    Sketchers *sketchers; /* of that plan */
    unsigned thread;
    Kernel kernel;

    TokenLocator *locator;
    Numbers tokens;
    TokenSpan *spans;
    size_t span_capacity;
} LeakText;

void leak_text_free(LeakText *text);

/* Returns a plan with the same tokens, under which shingles keep their order and their repeats. */
Plan leak_text_plan(const Plan *plan);

/* Gives the shingle that starts at each token, and none for a text that is shorter than one. They
 * last until the thread's next call. */
bool leak_text_shingles(LeakText *text, const InputDocument *document, Shingles *shingles,
                        Failure *failure);

/* `ranges` are pairs of a first and a last token of the document. Each pair becomes the offsets of
 * the start of the one and the end of the other. */
bool leak_text_locate(LeakText *text, const InputDocument *document, Numbers *ranges,
                      Failure *failure);

/* Sets `marks` to the start and end of each part of `document` that lies in shingles which `other`
 * has too. */
bool leak_text_mark(LeakText *text, const InputDocument *document, const InputDocument *other,
                    Numbers *marks, Failure *failure);

#endif
