#include "engine/lister.h"

#include "engine/outcome.h"

#define LIST_END UINT64_MAX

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

/* `next` leads from a kept document through those removed for it, in order. */
static bool list_cluster(Lister *lister, const Outcome *outcome, const uint64_t *next,
                         uint64_t kept, Failure *failure) {
    lister->cluster++;
    lister->cluster_size = 0;
    for (uint64_t member = kept; member != LIST_END; member = next[member])
        lister->cluster_size++;
    uint32_t is_scored = lister->run->plan.verify != VERIFY_NONE;
    bool ok = lister_add(lister, kept, kept, (Score){is_scored, is_scored}, failure);
    for (uint64_t member = next[kept]; ok && member != LIST_END; member = next[member])
        ok = lister_add(lister, kept, member, outcome->scores[member], failure);
    return ok;
}

bool outcome_list_clusters(const Run *run, const Outcome *outcome, Results *results,
                           Failure *failure) {
    if (!results_are_wanted(results))
        return true;
    const uint64_t count = run->corpus.count;
    uint64_t *next = memory_new(count, sizeof *next, failure);
    if (!next)
        return false;
    memset(next, 0xFF, count * sizeof *next);
    for (uint64_t number = count; number-- > 0;) {
        uint64_t kept = outcome->kept[number];
        if (kept != number) {
            next[number] = next[kept];
            next[kept] = number;
        }
    }
    Lister lister = {.run = run, .results = results};
    bool ok = true;
    for (uint64_t number = 0; ok && number < count; number++) {
        uint64_t kept = outcome->kept[number];
        if (next[kept] != LIST_END && number == least(kept, next[kept]))
            ok = list_cluster(&lister, outcome, next, kept, failure);
    }
    lister_free(&lister);
    free(next);
    return ok;
}

bool outcome_list_removals(const Run *run, const Outcome *outcome, Results *results,
                           Failure *failure) {
    if (!results_are_wanted(results))
        return true;
    Lister lister = {.run = run, .results = results};
    bool ok = true;
    for (uint64_t number = 0; ok && number < run->corpus.count; number++)
        if (outcome->kept[number] != number)
            ok = lister_add(&lister, outcome->kept[number], number, outcome->scores[number],
                            failure);
    lister_free(&lister);
    return ok;
}
