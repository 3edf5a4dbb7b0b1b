/* The parts of the report command. Each fills in its share of a Report whose levels and bins are
 * laid out, from a run that is read and planned for the lowest level.
 *
 * Where a part samples, the sample follows from the seed and from counts of work, never from the
 * clock, the threads or the memory cap. */
#ifndef DEDUP_ENGINE_REPORT_REPORT_H
#define DEDUP_ENGINE_REPORT_REPORT_H

#include "engine/commands/describe.h"
#include "output/report.h"

typedef struct {
    Run run;
    Report report;
    uint64_t read_work; /* what reading the corpus cost, in shingles: other work is held to it */
    size_t example_count;
    DiffLimits example_limits;
} Reporter;

/* Clusters, duplicates and losses at every level, and the job's figures for the chosen one. It
 * calls report_histogram on its way. */
bool report_sweep(Reporter *reporter, Failure *failure);

/* The bins and the examples. The edges span the components at the lowest level. */
bool report_histogram(Reporter *reporter, Edges *edges, Failure *failure);

bool report_recall(Reporter *reporter, Failure *failure);

/* From the sweep. */
bool report_suggest(Report *report, Failure *failure);

/* The highest level that the score reaches; it reaches the lowest. */
size_t report_level_of(const Report *report, Score score);

#endif
