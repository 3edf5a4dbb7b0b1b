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

typedef enum {
    WORDS_ALONE,
    WORDS_OF_CODE,     /* any other character that is not space is a word too, and case counts */
    WORDS_AND_SYMBOLS, /* the same without case, for a text whose other marks were made spaces */
} WordRule;

/* Takes the next word off the front of `rest`; empty if there is none. A word is a run of letters
 * and numbers, or one character of a script without spaces, with its marks. A run of over 64 bytes
 * is several words. */
Slice word_next(Slice *rest, WordRule rule);

/* Some words of one text, and what lies between them. */
typedef struct {
    Slice text;
    uint64_t words;
} Passage;

/* A change, which may have no words, and the words that both texts have after it. Each is a passage
 * of the first text and one of the second, and in turn they make up the whole of both. `same`
 * starts and ends with a word, and is empty in the last hunk and in no other. */
typedef struct {
    Passage changed[2], same[2];
} Hunk;

typedef bool HunkVisitor(void *context, const Hunk *hunk, Failure *failure);

typedef struct {
    Slice texts[2];
    WordRule rule;
    bool folds_accents;
    const Cancel *cancel;
    HunkVisitor *visit;
    void *context;
} Alignment;

bool align_words(const Alignment *alignment, Failure *failure);

#endif
