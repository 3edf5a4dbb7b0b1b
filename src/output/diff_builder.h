/* Two texts to a diff of bounded size, with their long stretches folded. */
#ifndef DEDUP_OUTPUT_DIFF_BUILDER_H
#define DEDUP_OUTPUT_DIFF_BUILDER_H

#include "output/diff.h"

typedef struct {
    uint64_t context; /* words shown on each side of a change */
    uint64_t change;  /* words shown at each end of a long change */
    size_t bytes;     /* once a side has this much text, further changes are only counted */
} DiffLimits;

typedef struct {
    Slice texts[2];
    bool is_strict; /* case and punctuation count */
    DiffLimits limits;
    const Cancel *cancel;
} Excerpt;

/* Adds to an empty diff. */
bool excerpt_make(const Excerpt *excerpt, Diff *diff, Failure *failure);

#endif
