/* The first reading of trim: finds the stretches of each document that were seen before. */
#ifndef DEDUP_ENGINE_TRIM_SURVEY_H
#define DEDUP_ENGINE_TRIM_SURVEY_H

#include "engine/run.h"
#include "repeats/repeat_map.h"

/* Reads the inputs into `repeats`, and sorts them. With `keeps_labels` the corpus gets a label for
 * each document. */
bool survey_repeats(Run *run, bool keeps_labels, RepeatMap *repeats, Failure *failure);

#endif
