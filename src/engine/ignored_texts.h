/* --ignore-text: the shingles that count for nothing. */
#ifndef DEDUP_ENGINE_IGNORED_TEXTS_H
#define DEDUP_ENGINE_IGNORED_TEXTS_H

#include "engine/config.h"

/* Reads --ignore-text into the plan, unless it ignores shingles already. */
bool ignored_texts_load(Config *config, Failure *failure);

#endif
