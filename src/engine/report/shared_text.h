/* The report's section on shared text: the common passages, and what --ignore-common would change.
 */
#ifndef DEDUP_ENGINE_REPORT_SHARED_TEXT_H
#define DEDUP_ENGINE_REPORT_SHARED_TEXT_H

#include "engine/report/report_state.h"

/* Follows the sweep, and comes last: it may replace the run's corpus with one that has no common
 * shingles and no text. */
bool report_shared_text(Reporter *reporter, Failure *failure);

#endif
