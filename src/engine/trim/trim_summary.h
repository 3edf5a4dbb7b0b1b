/* What trim tells its user at the end. */
#ifndef DEDUP_ENGINE_TRIM_TRIM_SUMMARY_H
#define DEDUP_ENGINE_TRIM_TRIM_SUMMARY_H

#include "engine/job/job.h"
#include "repeats/top_passages.h"

typedef struct {
    uint64_t changed, dropped; /* documents; a dropped one does not count as changed */
    uint64_t cuts, bytes;
} TrimCounts;

/* Sets the statistics, and adds the passages to the summary. */
bool trim_summary_record(Job *job, TrimCounts counts, const TopPassage top[TOP_PASSAGES],
                         Failure *failure);

#endif
