/* The sweep: what find would do at each level, with the report's bands.
 *
 * Components only split as the threshold rises. So each level matches within the components of the
 * one below, and starts from those of its spanning edges that still pass. */
#ifndef DEDUP_ENGINE_REPORT_THRESHOLD_SWEEP_H
#define DEDUP_ENGINE_REPORT_THRESHOLD_SWEEP_H

#include "engine/report/report_state.h"

/* Fills in the clusters, duplicates and losses at every level, and sets the job's statistics for
 * the chosen one. It calls report_histogram on its way. */
bool report_sweep(Reporter *reporter, Failure *failure);

/* Matches the run's corpus at the threshold of `config`. It replaces `edges`, which span the
 * components of the level below, or are NULL at the first. The caller frees them in any case. */
bool report_match_level(const Run *run, const Config *config, Edges **edges, Failure *failure);

#endif
