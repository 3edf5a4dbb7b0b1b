#include "cluster/clusters.h"

#include "graph/components.h"
#include "match/search/representatives.h"

enum { TASK_COMPONENTS = 16, TASK_MEMBERS = 128 };

typedef struct {
    uint64_t number;
    size_t key_at, key_size;
    bool is_reference;
} Ranked;

typedef struct {
    Representatives representatives;
    Ranked *ranked;
    size_t ranked_capacity;
    Buffer keys, label;
    bool greatest_first;
} KeepScratch;

typedef struct {
    const Clustering *clustering;
    Clusters *clusters;
    Components components;
    KeepScratch *scratches;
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
 * edge is kept under direct linkage, and under chain linkage goes to the first reference. */
static bool keep_representatives(Decision *decision, KeepScratch *scratch, const uint64_t *members,
                                 size_t count, Failure *failure) {
    Clusters *clusters = decision->clusters;
    scratch->keys.size = 0;
    if (!RESERVE(scratch->ranked, scratch->ranked_capacity, count, failure) ||
        !representatives_reset(&scratch->representatives, failure))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!rank(decision->clustering, scratch, members[i], &scratch->ranked[i], failure))
            return false;
    qsort_r(scratch->ranked, count, sizeof *scratch->ranked, compare_ranked, scratch);
    for (const Ranked *next = scratch->ranked; next < scratch->ranked + count; next++) {
        uint64_t representative = NO_REPRESENTATIVE;
        Score score = {0, 0};
        if (!cancel_check(decision->clustering->threads.cancel, failure) ||
            (!next->is_reference && !representatives_find(&scratch->representatives, next->number,
                                                          &representative, &score, failure)))
            return false;
        if (representative != NO_REPRESENTATIVE) {
            clusters->kept[next->number] = representative;
            clusters->scores[next->number] = score;
        } else if (!next->is_reference && !decision->clustering->is_direct) {
            clusters->kept[next->number] = scratch->ranked[0].number;
        } else if (!representatives_add(&scratch->representatives, next->number, failure)) {
            return false;
        }
    }
    return true;
}

static bool settle_component(void *context, size_t component, unsigned thread, Failure *failure) {
    Decision *decision = context;
    const uint64_t *starts = decision->components.starts;
    const uint64_t *members = decision->components.members + starts[component];
    size_t count = starts[component + 1] - starts[component];
    /* Members rise and references come first, so the second member tells if there are two. */
    bool is_simple =
        !decision->clustering->is_direct && members[1] >= decision->clustering->corpus->references;
    return (is_simple ? keep_best : keep_representatives)(decision, &decision->scratches[thread],
                                                          members, count, failure);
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
           verify_score(&decision->scratches[thread].representatives.verifier, &kept, &removed,
                        &clusters->scores[number], failure);
}

static bool settle(Decision *decision, Edges *edges, Failure *failure) {
    const Clustering *clustering = decision->clustering;
    const Components *components = &decision->components;
    KeepRule keep = clustering->keep;
    decision->scratches = memory_zeroed(clustering->threads.count, sizeof(KeepScratch), failure);
    if (!decision->scratches)
        return false;
    KeepScratch *end = decision->scratches + clustering->threads.count;
    for (KeepScratch *scratch = decision->scratches; scratch < end; scratch++) {
        scratch->representatives.corpus = clustering->corpus;
        scratch->representatives.verifier.rule = clustering->rule;
        scratch->greatest_first = keep == KEEP_LONGEST || keep == KEEP_MAX;
    }
    size_t members =
        clustering->rule.verify == VERIFY_NONE ? 0 : components->starts[components->count];
    bool ok = threads_for_batched(clustering->threads, components->count, TASK_COMPONENTS,
                                  settle_component, decision, failure) &&
              edges_visit(edges, reuse_score, decision->clusters, failure) &&
              threads_for_batched(clustering->threads, members, TASK_MEMBERS, score_member,
                                  decision, failure);
    for (KeepScratch *scratch = decision->scratches; scratch < end; scratch++) {
        representatives_free(&scratch->representatives);
        free(scratch->ranked);
        buffer_free(&scratch->keys);
        buffer_free(&scratch->label);
    }
    free(decision->scratches);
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
