/* Turns pairs of document numbers into results. */
#ifndef DEDUP_ENGINE_LISTER_H
#define DEDUP_ENGINE_LISTER_H

#include "engine/job/results.h"
#include "engine/run.h"

/* Zeroed but for its first two fields, it is ready. */
typedef struct {
    const Run *run;
    Results *results;
    uint64_t cluster, cluster_size; /* as in dedup_match */
    uint64_t described;             /* the number of `a`, plus one */
    dedup_document a;
    Buffer scratch[2];
} Lister;

bool lister_add(Lister *lister, uint64_t a, uint64_t b, Score score, Failure *failure);
void lister_free(Lister *lister);

#endif
