/* A run's statistics as a few lines for people. Any of them may be absent. */
#ifndef DEDUP_OUTPUT_SUMMARY_H
#define DEDUP_OUTPUT_SUMMARY_H

#include "output/stats.h"

void stats_write_summary(const Stats *stats, Sink *sink);

/* How the summary words a count of what was passed over, or read in a way that may surprise. */
typedef struct {
    const char *key, *noun, *rest;
} SummaryRemark;

/* Returns the remark on that statistic, or NULL if it has none. */
const SummaryRemark *summary_remark(const char *key);

#endif
