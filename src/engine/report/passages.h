/* Quotes the passages that the most text is shared in. */
#ifndef DEDUP_ENGINE_REPORT_PASSAGES_H
#define DEDUP_ENGINE_REPORT_PASSAGES_H

#include "engine/report/report_state.h"
#include "ingest/sketcher.h"
#include "repeats/common_stretches.h"

/* Fills in the passages from stretches that every document was offered to. The sketchers have the
 * run's plan. */
bool passages_quote(const Run *run, Sketchers *sketchers, CommonStretches *stretches,
                    SharedText *shared, Failure *failure);

#endif
