/* Finds where two aligned texts differ in ways that do not count: case, punctuation, folded accents
 * and the matches of --ignore-pattern. White space is no difference. */
#ifndef DEDUP_OUTPUT_DIFF_IGNORED_H
#define DEDUP_OUTPUT_DIFF_IGNORED_H

#include "output/diff.h"
#include "text/align.h"

/* Each text twice, at one length: as it was written, and with spaces for what does not count. */
typedef struct {
    Slice written[2], counted[2];
    WordRule rule;
} DiffTexts;

/* Returns what was written in the place of a part of the counted text. */
static inline Slice as_written(const DiffTexts *texts, size_t side, Slice part) {
    return part.size ? (Slice){texts->written[side].data + (part.data - texts->counted[side].data),
                               part.size}
                     : part;
}

/* The difference that is being gathered: those with only white space between them are one. */
typedef struct {
    Diff *diff; /* counts them all, and quotes the first `most` */
    const DiffTexts *texts;
    size_t most;
    bool is_open;
    Slice open[2]; /* in the counted texts */
} IgnoredRun;

/* Takes each hunk of the counted texts in turn. */
bool ignored_add_hunk(IgnoredRun *run, const Hunk *hunk, Failure *failure);

#endif
