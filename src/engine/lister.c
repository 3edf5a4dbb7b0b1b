#include "engine/lister.h"

bool lister_add(Lister *lister, uint64_t a, uint64_t b, Score score, Failure *failure) {
    const Run *run = lister->run;
    dedup_document other;
    if (!cancel_check(run->threads.cancel, failure) ||
        (lister->described != a + 1 &&
         !run_describe(run, a, &lister->scratch[0], &lister->a, failure)) ||
        !run_describe(run, b, &lister->scratch[1], &other, failure))
        return false;
    lister->described = a + 1;
    dedup_match match = {.a = &lister->a,
                         .b = &other,
                         .jaccard = score_value(score),
                         .is_estimated = run->plan.verify == VERIFY_ESTIMATE,
                         .cluster = lister->cluster,
                         .cluster_size = lister->cluster_size};
    return results_add(lister->results, &match, failure);
}

void lister_free(Lister *lister) {
    buffer_free(&lister->scratch[0]);
    buffer_free(&lister->scratch[1]);
}
