/* Two texts to a diff of bounded size, with their long stretches folded. */
#ifndef DEDUP_OUTPUT_DIFF_BUILDER_H
#define DEDUP_OUTPUT_DIFF_BUILDER_H

#include "output/diff.h"

typedef struct {
    uint64_t context; /* words shown on each side of a change */
    uint64_t change;  /* words shown at each end of a long change */
    size_t bytes;     /* once a side has this much text, further changes are only counted */
    size_t ignored;   /* and so are ignored differences, after this many */
} DiffLimits;

typedef struct {
    Slice texts[2];
    Slice blanked[2]; /* the same bytes, but spaces for the matches of --ignore-pattern */
    bool counts_symbols[2];
    bool is_code; /* case and punctuation count */
    bool folds_accents;
    DiffLimits limits;
    const Cancel *cancel;
} Excerpt;

/* Adds to an empty diff. */
bool excerpt_make(const Excerpt *excerpt, Diff *diff, Failure *failure);

#endif
