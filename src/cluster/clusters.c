#include "cluster/clusters.h"

#include "graph/components.h"
#include "match/search/representatives.h"

enum { TASK_COMPONENTS = 16, TASK_MEMBERS = 128 };

/* A component of this size gets all the threads, if its members must be matched to kept ones. */
enum { LARGE_COMPONENT = 2048 };

typedef struct {
    uint64_t number;
    size_t key_at, key_size;
    bool is_reference;
} Ranked;

typedef struct {
    Ranked *ranked;
    uint64_t *numbers; /* in the same order */
    size_t ranked_capacity, number_capacity;
    Buffer keys, label;
    bool greatest_first;
} KeepScratch;

typedef struct {
    const Clustering *clustering;
    Clusters *clusters;
    Components components;
    KeepScratch *scratches;
    NeighbourScratch *workers;
} Decision;

static bool count_edge(void *graph, const Edge *edge, Failure *failure) {
    (void)failure;
    graph_count(graph, edge->a, edge->b);
    return true;
}

static bool link_edge(void *graph, const Edge *edge, Failure *failure) {
    (void)failure;
    graph_link(graph, edge->a, edge->b);
    return true;
}

static bool find_components(const Clustering *clustering, Edges *edges, Components *components,
                            Failure *failure) {
    Graph graph;
    bool ok = graph_init(&graph, clustering->corpus->count, failure) &&
              edges_visit(edges, count_edge, &graph, failure) && graph_make_room(&graph, failure) &&
              edges_visit(edges, link_edge, &graph, failure) &&
              graph_components(&graph, components, failure);
    graph_free(&graph);
    return ok;
}

/* Appends the document's key to the scratch's. References rank by their order alone. */
static bool rank(const Clustering *clustering, KeepScratch *scratch, uint64_t number,
                 Ranked *ranked, Failure *failure) {
    *ranked = (Ranked){number, scratch->keys.size, 0, number < clustering->corpus->references};
    if (ranked->is_reference || clustering->keep == KEEP_FIRST)
        return true;
    Label label;
    if (!corpus_label(clustering->corpus, number, &scratch->label, &label, failure))
        return false;
    ranked->key_size = label.rank.size;
    return buffer_append(&scratch->keys, label.rank.data, label.rank.size, failure);
}

static Slice key_of(const KeepScratch *scratch, const Ranked *ranked) {
    return (Slice){ranked->key_size ? scratch->keys.data + ranked->key_at : NULL, ranked->key_size};
}

static int compare_ranked(const void *left, const void *right, void *context) {
    const KeepScratch *scratch = context;
    const Ranked *a = left;
    const Ranked *b = right;
    int order = b->is_reference - a->is_reference;
    if (order == 0)
        order = rank_compare(key_of(scratch, a), key_of(scratch, b), scratch->greatest_first);
    return order ? order : compare_numbers(a->number, b->number);
}

/* `sorted` may be the members themselves. */
static bool sort_by_rank(const Clustering *clustering, KeepScratch *scratch,
                         const uint64_t *members, size_t count, uint64_t *sorted,
                         Failure *failure) {
    scratch->keys.size = 0;
    if (!RESERVE(scratch->ranked, scratch->ranked_capacity, count, failure))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!rank(clustering, scratch, members[i], &scratch->ranked[i], failure))
            return false;
    qsort_r(scratch->ranked, count, sizeof *scratch->ranked, compare_ranked, scratch);
    for (size_t i = 0; i < count; i++)
        sorted[i] = scratch->ranked[i].number;
    return true;
}

bool clusters_sort_by_keep(const Clustering *clustering, uint64_t *numbers, size_t count,
                           Failure *failure) {
    KeepScratch scratch = {.greatest_first =
                               clustering->keep == KEEP_LONGEST || clustering->keep == KEEP_MAX};
    bool ok = sort_by_rank(clustering, &scratch, numbers, count, numbers, failure);
    free(scratch.ranked);
    buffer_free(&scratch.keys);
    buffer_free(&scratch.label);
    return ok;
}

/* Keeps the component's best member in place of all the others. */
static bool keep_best(Decision *decision, KeepScratch *scratch, const uint64_t *members,
                      size_t count, Failure *failure) {
    Ranked best = {0};
    for (size_t i = 0; i < count; i++) {
        Ranked next;
        scratch->keys.size = best.key_size;
        if (!rank(decision->clustering, scratch, members[i], &next, failure))
            return false;
        if (i > 0 && compare_ranked(&next, &best, scratch) > 0)
            continue;
        if (next.key_size > 0)
            memmove(scratch->keys.data, scratch->keys.data + next.key_at, next.key_size);
        best = next;
        best.key_at = 0;
    }
    for (size_t i = 0; i < count; i++)
        decision->clusters->kept[members[i]] = best.number;
    return true;
}

/* In rank order, each document goes to the first kept one that it has an edge to. One with no such
 * edge is kept under direct linkage, and under chain linkage goes to the first reference. It runs
 * on `threads` threads, from `thread` on. */
static bool keep_representatives(Decision *decision, unsigned thread, unsigned threads,
                                 const uint64_t *members, size_t count, Failure *failure) {
    const Clustering *clustering = decision->clustering;
    KeepScratch *scratch = &decision->scratches[thread];
    uint64_t *kept = decision->clusters->kept;
    if (!RESERVE(scratch->numbers, scratch->number_capacity, count, failure) ||
        !sort_by_rank(clustering, scratch, members, count, scratch->numbers, failure))
        return false;
    Neighbours ranked = {.corpus = clustering->corpus,
                         .numbers = scratch->numbers,
                         .count = count,
                         .threads = {threads, clustering->threads.cancel},
                         .memory = clustering->memory / clustering->threads.count * threads,
                         .workers = &decision->workers[thread]};
    if (!representatives_choose(&ranked, clustering->is_direct, kept, decision->clusters->scores,
                                failure))
        return false;
    for (size_t i = 0; !clustering->is_direct && i < count; i++)
        if (members[i] >= clustering->corpus->references && kept[members[i]] == members[i])
            kept[members[i]] = scratch->numbers[0];
    return true;
}

/* Members rise and references come first, so the second member tells if there are two. */
static bool is_simple(const Clustering *clustering, const uint64_t *members) {
    return !clustering->is_direct && members[1] >= clustering->corpus->references;
}

/* Leaves out those that settle_large_components takes. */
static bool settle_component(void *context, size_t component, unsigned thread, Failure *failure) {
    Decision *decision = context;
    const uint64_t *starts = decision->components.starts;
    const uint64_t *members = decision->components.members + starts[component];
    size_t count = starts[component + 1] - starts[component];
    if (is_simple(decision->clustering, members))
        return keep_best(decision, &decision->scratches[thread], members, count, failure);
    return count >= LARGE_COMPONENT ||
           keep_representatives(decision, thread, 1, members, count, failure);
}

static bool settle_large_components(Decision *decision, Failure *failure) {
    const Components *components = &decision->components;
    for (size_t component = 0; component < components->count; component++) {
        const uint64_t *members = components->members + components->starts[component];
        size_t count = components->starts[component + 1] - components->starts[component];
        if (count >= LARGE_COMPONENT && !is_simple(decision->clustering, members) &&
            !keep_representatives(decision, 0, decision->clustering->threads.count, members, count,
                                  failure))
            return false;
    }
    return true;
}

/* An edge callback. Most documents are joined to their kept one by an edge, which has the score
 * already. */
static bool reuse_score(void *context, const Edge *edge, Failure *failure) {
    (void)failure;
    Clusters *clusters = context;
    if (clusters->kept[edge->b] == edge->a)
        clusters->scores[edge->b] = edge->score;
    else if (clusters->kept[edge->a] == edge->b)
        clusters->scores[edge->a] = edge->score;
    return true;
}

/* Scores the rest in the order of the components, so that a kept document's set is loaded once. */
static bool score_member(void *context, size_t member, unsigned thread, Failure *failure) {
    Decision *decision = context;
    const Corpus *corpus = decision->clustering->corpus;
    Clusters *clusters = decision->clusters;
    uint64_t number = decision->components.members[member];
    if (clusters->kept[number] == number || clusters->scores[number].total != 0)
        return true;
    Document kept, removed;
    return corpus_document(corpus, clusters->kept[number], &kept, failure) &&
           corpus_document(corpus, number, &removed, failure) &&
           verify_score(&decision->workers[thread].verifier, &kept, &removed,
                        &clusters->scores[number], failure);
}

static bool settle(Decision *decision, Edges *edges, Failure *failure) {
    const Clustering *clustering = decision->clustering;
    const Components *components = &decision->components;
    const unsigned threads = clustering->threads.count;
    KeepRule keep = clustering->keep;
    if (!(decision->scratches = memory_zeroed(threads, sizeof(KeepScratch), failure)) ||
        !(decision->workers = memory_zeroed(threads, sizeof(NeighbourScratch), failure)))
        return false;
    for (unsigned i = 0; i < threads; i++) {
        decision->workers[i].verifier.rule = clustering->rule;
        decision->scratches[i].greatest_first = keep == KEEP_LONGEST || keep == KEEP_MAX;
    }
    size_t members =
        clustering->rule.verify == VERIFY_NONE ? 0 : components->starts[components->count];
    bool ok = threads_for_batched(clustering->threads, components->count, TASK_COMPONENTS,
                                  settle_component, decision, failure) &&
              settle_large_components(decision, failure);
    for (unsigned i = 0; i < threads; i++) {
        decision->clusters->candidates += decision->workers[i].verifier.candidates;
        decision->clusters->exact_checks += decision->workers[i].verifier.exact_checks;
    }
    ok = ok && edges_visit(edges, reuse_score, decision->clusters, failure) &&
         threads_for_batched(clustering->threads, members, TASK_MEMBERS, score_member, decision,
                             failure);
    for (unsigned i = 0; i < threads; i++) {
        neighbour_scratch_free(&decision->workers[i]);
        free(decision->scratches[i].ranked);
        free(decision->scratches[i].numbers);
        buffer_free(&decision->scratches[i].keys);
        buffer_free(&decision->scratches[i].label);
    }
    return ok;
}

bool clusters_init(Clusters *clusters, uint64_t documents, Threads threads, Failure *failure) {
    *clusters = (Clusters){.kept = threads_count_up(threads, documents, failure)};
    if (clusters->kept)
        clusters->scores = memory_zeroed(documents, sizeof(Score), failure);
    return clusters->scores != NULL;
}

bool clusters_decide(const Clustering *clustering, Edges *edges, Clusters *clusters,
                     Failure *failure) {
    Decision decision = {.clustering = clustering, .clusters = clusters};
    *clusters = (Clusters){0};
    bool ok = find_components(clustering, edges, &decision.components, failure) &&
              clusters_init(clusters, clustering->corpus->count, clustering->threads, failure) &&
              settle(&decision, edges, failure);
    components_free(&decision.components);
    free(decision.scratches);
    free(decision.workers);
    return ok;
}

void clusters_free(Clusters *clusters) {
    free(clusters->kept);
    free(clusters->scores);
    *clusters = (Clusters){0};
}

bool clusters_decide_pair(const Clustering *clustering, const Edge *edge, Clusters *clusters,
                          Failure *failure) {
    KeepScratch scratch = {.greatest_first =
                               clustering->keep == KEEP_LONGEST || clustering->keep == KEEP_MAX};
    Ranked a, b;
    bool ok = rank(clustering, &scratch, edge->a, &a, failure) &&
              rank(clustering, &scratch, edge->b, &b, failure);
    if (ok) {
        bool keeps_a = compare_ranked(&a, &b, &scratch) < 0;
        clusters->kept[keeps_a ? edge->b : edge->a] = keeps_a ? edge->a : edge->b;
        clusters->scores[keeps_a ? edge->b : edge->a] = edge->score;
    }
    buffer_free(&scratch.keys);
    buffer_free(&scratch.label);
    return ok;
}
