/* Turns a document's stretches into the bytes that go: whole lines and sentences. */
#ifndef DEDUP_REPEATS_CUTS_H
#define DEDUP_REPEATS_CUTS_H

#include "repeats/repeat_map.h"
#include "text/token_spans.h"
#include "text/tokeniser.h"

typedef struct {
    size_t start, end;
    uint64_t source; /* as in Repeat */
} TextCut;

/* One thread's scratch space. Zeroed but for `kernel`, it is ready. */
typedef struct {
    Kernel kernel;
    /* The result, in order. If no word is left, the cuts cover the whole text. */
    TextCut *cuts;
    size_t count, capacity;
    bool leaves_no_word;

    TokenLocator *locator;
    Tokeniser tokeniser;
    Numbers words;
    TokenSpan *spans;
    size_t span_capacity;
} CutFinder;

void cut_finder_free(CutFinder *finder);

bool cuts_find(CutFinder *finder, Slice text, const RepeatedStretch *stretches, size_t count,
               Failure *failure);

#endif
