/* The pairs by Jaccard, and a few of each level to look at. */
#ifndef DEDUP_ENGINE_REPORT_HISTOGRAM_H
#define DEDUP_ENGINE_REPORT_HISTOGRAM_H

#include "engine/report/report_state.h"
#include "store/edges.h"

/* Fills in the bins and the examples. The edges span the components at the lowest level. */
bool report_histogram(Reporter *reporter, Edges *edges, Failure *failure);

#endif
