/* --ignore-text: the shingles that count for nothing. */
#ifndef DEDUP_INGEST_IGNORE_TEXT_H
#define DEDUP_INGEST_IGNORE_TEXT_H

#include "ingest/sketch_plan.h"
#include "input/input.h"

/* Sets the plan's ignored shingles to those of the list's documents. */
bool ignore_text_load(Plan *plan, InputList *list, const InputOptions *options, Failure *failure);

#endif
