/* The plan of a run: everything that its sketches and edges depend on. */
#ifndef DEDUP_INGEST_SKETCH_PLAN_H
#define DEDUP_INGEST_SKETCH_PLAN_H

#include "graph/keep_order.h"
#include "hash/perfect.h"
#include "match/verify.h"
#include "sketch/banding.h"
#include "sketch/minhash.h"
#include "text/patterns.h"
#include "text/preview.h"
#include "text/shingler.h"

enum {
    USUAL_IGNORE_COMMON = 50, /* what warnings and the report offer */
    WHOLE_UP_TO_PERCENT = 3,  /* a set with no more uncommon shingles keeps its common ones */
};

typedef struct {
    bool is_exact; /* a set is the two halves of a text's digest, and the one band is their sum */
    TokenMode tokens;
    unsigned ngram;
    bool folds_accents;
    Patterns *patterns;   /* of --ignore-pattern, or NULL */
    PerfectSet ignored;   /* the shingles of --ignore-text */
    PerfectSet common;    /* and those of --ignore-common */
    bool counts_shingles; /* --ignore-common: each must then be in a set only once */
    uint64_t min_words;
    HashFamily family;
    uint64_t seed;
    Banding banding; /* 0 x 0 under --exhaustive */
    Verify verify;
    Ratio threshold;
    KeepRule keep;
    bool drops_sets;   /* that do not fit in memory, if their documents are quick to read again */
    bool rereads_sets; /* many times, so they are worth their memory */
    bool keeps_text;   /* for document_text */
    bool shows_text;   /* every label has a preview */
} Plan;

/* Returns a plan that makes the same shingles of a text, and then drops and changes none. It
 * borrows the patterns. */
static inline Plan plan_of_tokens(const Plan *plan) {
    return (Plan){.tokens = plan->tokens,
                  .ngram = plan->ngram,
                  .folds_accents = plan->folds_accents,
                  .patterns = plan->patterns};
}

/* A document that has next to nothing of its own is one of a mass of copies, and stays whole. */
static inline bool keeps_common_shingles(size_t uncommon, size_t all) {
    return uncommon * 100 <= all * WHOLE_UP_TO_PERCENT;
}

static inline size_t plan_hashes(const Plan *plan) {
    return plan->banding.bands * plan->banding.rows;
}

#endif
