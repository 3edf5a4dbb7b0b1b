#include "partition/solve.h"

#include "match/match.h"

static bool find_edges(Solving *solving, const Partition *partition, Edges *edges,
                       Failure *failure) {
    Matching matching = {.corpus = &partition->corpus,
                         .rule = solving->clustering.rule,
                         .threads = partition->threads,
                         .memory = partition->memory,
                         .groups = partition->groups,
                         .numbers = edges == solving->edges ? partition->numbers : NULL,
                         .edges = edges};
    matching.is_crowded = memory_new(partition->corpus.count, sizeof(atomic_bool), failure);
    for (uint64_t number = 0; matching.is_crowded && number < partition->corpus.count; number++)
        atomic_init(&matching.is_crowded[number], solving->is_crowded[partition->numbers[number]]);
    bool ok =
        matching.is_crowded && (solving->every_pair ? match_run : match_span)(&matching, failure);
    free((void *)matching.is_crowded);
    solving->candidates += matching.candidates;
    solving->exact_checks += matching.exact_checks;
    return ok;
}

/* Joins each document to the first of its group, by an edge with no score. */
static bool link_groups(const Partition *partition, Edges *edges, Failure *failure) {
    bool ok = true;
    for (uint64_t number = 0; ok && number < partition->corpus.count; number++)
        ok = partition->groups[number] == number ||
             edges_add(edges, &(Edge){partition->groups[number], number, {0, 0}}, 1, failure);
    return ok;
}

bool solve_partition(void *context, const Partition *partition, Failure *failure) {
    Solving *solving = context;
    if (solving->edges)
        return find_edges(solving, partition, solving->edges, failure);
    Clustering clustering = solving->clustering;
    clustering.corpus = &partition->corpus;
    clustering.threads = partition->threads;
    clustering.memory = partition->memory;
    Clusters own = {0};
    Edges *edges = edges_new(partition->memory / 2, solving->temp_dir, partition->threads, failure);
    bool ok = edges &&
              (solving->has_components ? link_groups(partition, edges, failure)
                                       : find_edges(solving, partition, edges, failure)) &&
              clusters_decide(&clustering, edges, &own, failure);
    for (uint64_t number = 0; ok && number < partition->corpus.count; number++) {
        solving->clusters->kept[partition->numbers[number]] = partition->numbers[own.kept[number]];
        solving->clusters->scores[partition->numbers[number]] = own.scores[number];
    }
    solving->candidates += own.candidates;
    solving->exact_checks += own.exact_checks;
    clusters_free(&own);
    edges_free(edges);
    return ok;
}

/* Two documents are a group only if they share a band, and one of them is no reference. */
bool solve_pair(void *context, unsigned thread, const Document pair[2], Failure *failure) {
    Solving *solving = context;
    Collector *collector = &solving->collectors[thread];
    Edge edge = {pair[0].number, pair[1].number, {pair[0].record.size, pair[0].record.size}};
    if (pair[0].set != pair[1].set &&
        !verify_score(&collector->verifier, &pair[0], &pair[1], &edge.score, failure))
        return false;
    if (!solving->has_components && !score_reaches(edge.score, solving->clustering.rule.threshold))
        return true;
    return solving->edges
               ? collector_add(collector, edge.a, edge.b, edge.score, failure)
               : clusters_decide_pair(&solving->clustering, &edge, solving->clusters, failure);
}
