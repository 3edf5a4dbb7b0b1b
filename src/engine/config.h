/* What a run computes: everything that its signatures and edges depend on. */
#ifndef DEDUP_ENGINE_CONFIG_H
#define DEDUP_ENGINE_CONFIG_H

#include "options/settings.h"
#include "sketch/banding.h"
#include "sketch/minhash.h"
#include "text/shingler.h"

typedef struct {
    TokenMode tokens;
    unsigned ngram;
    HashFamily family;
    uint64_t seed;
    Banding banding; /* 0 x 0 under --exhaustive */
    Verify verify;
    Ratio threshold;
} Plan;

/* Chooses the bands and rows that the settings leave open, for `threshold`. */
bool plan_choose(Plan *plan, const Settings *settings, Ratio threshold, Failure *failure);

static inline size_t plan_hashes(const Plan *plan) {
    return plan->banding.bands * plan->banding.rows;
}

#endif
