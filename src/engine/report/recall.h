/* Measured recall. A random sample of documents is compared with every other, and each true pair is
 * tried against the report's bands and against those that find would use at each level. A longer
 * signature begins with a shorter one, so one signature for each document serves them all. */
#ifndef DEDUP_ENGINE_REPORT_RECALL_H
#define DEDUP_ENGINE_REPORT_RECALL_H

#include "engine/report/report_state.h"

bool report_recall(Reporter *reporter, Failure *failure);

#endif
