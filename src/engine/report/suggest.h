/* A threshold is easy to defend where few documents depend on it. This looks for such a gap in the
 * sweep's duplicates, which are exact, and not in the pairs, which one big cluster would swamp. */
#ifndef DEDUP_ENGINE_REPORT_SUGGEST_H
#define DEDUP_ENGINE_REPORT_SUGGEST_H

#include "output/report.h"

/* Fills in the suggested threshold and its reason, once the sweep is done. */
bool report_suggest(Report *report, Failure *failure);

#endif
