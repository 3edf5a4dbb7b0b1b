/* What the parts of the report command share. Each part fills in its share of a Report whose levels
 * and bins are laid out, from a run that is read and planned for the lowest level.
 *
 * Where a part samples, the sample follows from the seed and from counts of work, never from the
 * clock, the threads or the memory cap. */
#ifndef DEDUP_ENGINE_REPORT_REPORT_STATE_H
#define DEDUP_ENGINE_REPORT_REPORT_STATE_H

#include "engine/commands/presentation.h"
#include "output/report.h"

typedef struct {
    Run run;
    Report report;
    uint64_t read_work; /* what reading the corpus cost, in shingles: other work is held to it */
    uint32_t *levels_removed_at; /* by document: a bit for each level */
    size_t example_count;
    DiffLimits example_limits;
} Reporter;

_Static_assert(MAX_LEVELS <= 32, "levels_removed_at has a bit for each");

/* Returns the highest level that a score reaches. It reaches the lowest. */
static inline size_t report_level_of(const Report *report, Score score) {
    size_t level = 0;
    while (level + 1 < report->level_count &&
           score_reaches(score, report->levels[level + 1].threshold))
        level++;
    return level;
}

#endif
