/* A run's statistics as a few lines for people. Any of them may be absent. */
#ifndef DEDUP_OUTPUT_SUMMARY_H
#define DEDUP_OUTPUT_SUMMARY_H

#include "output/stats.h"

void stats_write_summary(const Stats *stats, Sink *sink);

#endif
