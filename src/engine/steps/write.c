/* An outcome as results: its clusters, or its removals. */
#include "cluster/clusters.h"
#include "engine/lister.h"

#define LIST_END UINT64_MAX

/* `next` leads from a kept document through those removed for it, in order. */
static bool list_cluster(Lister *lister, const Clusters *outcome, const uint64_t *next,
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

bool outcome_list_clusters(const Run *run, const Clusters *outcome, Results *results,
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

bool outcome_list_removals(const Run *run, const Clusters *outcome, Results *results,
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
