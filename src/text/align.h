/* Lines two texts up word by word, for a diff.
 *
 * Time is linear in the texts and memory is bounded, so the alignment is a good one rather than the
 * best: a passage that moves, or that follows an insertion of over 130,000 words, counts as
 * changed.
 */
#ifndef DEDUP_TEXT_ALIGN_H
#define DEDUP_TEXT_ALIGN_H

#include "base/buffer.h"
#include "base/threads.h"

/* Takes the next word off the front of `rest`; empty if only white space is left. A word is a run
 * of letters and numbers, one character of a script without spaces, or any other one character,
 * each with its marks. A run of over 64 bytes is several words. */
Slice word_next(Slice *rest);

typedef struct {
    Slice text;
    uint64_t words;
} Passage;

/* A change, which may be empty, and what both texts say after it. The `removed` and `same` passages
 * in turn are the first text. `added` and `same` are the second, but for white space. */
typedef struct {
    Passage removed, added, same;
} Hunk;

typedef bool HunkVisitor(void *context, const Hunk *hunk, Failure *failure);

bool align_words(Slice a, Slice b, const Cancel *cancel, HunkVisitor *visit, void *context,
                 Failure *failure);

#endif
