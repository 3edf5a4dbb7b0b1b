#include "cluster/clusters.h"

#include "graph/components.h"
#include "graph/rank.h"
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
    const Run *run;
    Clusters *outcome;
    Components components;
    KeepScratch *workers;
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

static bool find_components(const Run *run, Edges *edges, Components *components,
                            Failure *failure) {
    Graph graph;
    bool ok = graph_init(&graph, run->corpus.count, failure) &&
              edges_visit(edges, count_edge, &graph, failure) && graph_make_room(&graph, failure) &&
              edges_visit(edges, link_edge, &graph, failure) &&
              graph_components(&graph, components, failure);
    graph_free(&graph);
    return ok;
}

/* Appends the document's key to the worker's. References rank by their order alone. */
static bool rank(const Run *run, KeepScratch *worker, uint64_t number, Ranked *ranked,
                 Failure *failure) {
    *ranked = (Ranked){number, worker->keys.size, 0, number < run->corpus.references};
    if (ranked->is_reference || run->job->settings.keep == KEEP_FIRST)
        return true;
    Document document;
    Label label;
    if (!corpus_document(&run->corpus, number, &document, failure) ||
        !document_label(&document, &worker->label, &label, failure))
        return false;
    ranked->key_size = label.rank.size;
    return buffer_append(&worker->keys, label.rank.data, label.rank.size, failure);
}

static Slice key_of(const KeepScratch *worker, const Ranked *ranked) {
    return (Slice){ranked->key_size ? worker->keys.data + ranked->key_at : NULL, ranked->key_size};
}

static int compare_ranked(const void *left, const void *right, void *context) {
    const KeepScratch *worker = context;
    const Ranked *a = left;
    const Ranked *b = right;
    int order = b->is_reference - a->is_reference;
    if (order == 0)
        order = rank_compare(key_of(worker, a), key_of(worker, b), worker->greatest_first);
    return order ? order : compare_numbers(a->number, b->number);
}

/* The whole component goes to its best member. */
static bool keep_best(Decision *decision, KeepScratch *worker, const uint64_t *members,
                      size_t count, Failure *failure) {
    Ranked best = {0};
    for (size_t i = 0; i < count; i++) {
        Ranked next;
        worker->keys.size = best.key_size;
        if (!rank(decision->run, worker, members[i], &next, failure))
            return false;
        if (i > 0 && compare_ranked(&next, &best, worker) > 0)
            continue;
        if (next.key_size > 0)
            memmove(worker->keys.data, worker->keys.data + next.key_at, next.key_size);
        best = next;
        best.key_at = 0;
    }
    for (size_t i = 0; i < count; i++)
        decision->outcome->kept[members[i]] = best.number;
    return true;
}

/* In rank order, each document goes to the first kept one that it has an edge to. One with no such
 * edge is kept under direct linkage, and under chain linkage goes to the first reference. */
static bool keep_representatives(Decision *decision, KeepScratch *worker, const uint64_t *members,
                                 size_t count, Failure *failure) {
    Clusters *outcome = decision->outcome;
    worker->keys.size = 0;
    if (!RESERVE(worker->ranked, worker->ranked_capacity, count, failure) ||
        !representatives_reset(&worker->representatives, failure))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!rank(decision->run, worker, members[i], &worker->ranked[i], failure))
            return false;
    qsort_r(worker->ranked, count, sizeof *worker->ranked, compare_ranked, worker);
    for (const Ranked *next = worker->ranked; next < worker->ranked + count; next++) {
        uint64_t representative = NO_REPRESENTATIVE;
        Score score = {0, 0};
        if (!cancel_check(decision->run->threads.cancel, failure) ||
            (!next->is_reference && !representatives_find(&worker->representatives, next->number,
                                                          &representative, &score, failure)))
            return false;
        if (representative != NO_REPRESENTATIVE) {
            outcome->kept[next->number] = representative;
            outcome->scores[next->number] = score;
        } else if (!next->is_reference && decision->run->job->settings.linkage == LINKAGE_CHAIN) {
            outcome->kept[next->number] = worker->ranked[0].number;
        } else if (!representatives_add(&worker->representatives, next->number, failure)) {
            return false;
        }
    }
    return true;
}

static bool settle_components(void *context, size_t task, unsigned thread, Failure *failure) {
    Decision *decision = context;
    const Components *components = &decision->components;
    size_t end = least((task + 1) * TASK_COMPONENTS, components->count);
    for (size_t c = task * TASK_COMPONENTS; c < end; c++) {
        const uint64_t *members = components->members + components->starts[c];
        size_t count = components->starts[c + 1] - components->starts[c];
        size_t references = 0;
        for (size_t i = 0; i < count; i++)
            references += members[i] < decision->run->corpus.references;
        bool is_simple = decision->run->job->settings.linkage == LINKAGE_CHAIN && references <= 1;
        if (!(is_simple ? keep_best : keep_representatives)(decision, &decision->workers[thread],
                                                            members, count, failure))
            return false;
    }
    return true;
}

/* Most documents are joined to their kept one by an edge, which has the score already. */
static bool reuse_score(void *context, const Edge *edge, Failure *failure) {
    (void)failure;
    Clusters *outcome = context;
    if (outcome->kept[edge->b] == edge->a)
        outcome->scores[edge->b] = edge->score;
    else if (outcome->kept[edge->a] == edge->b)
        outcome->scores[edge->a] = edge->score;
    return true;
}

/* In the order of the components, so that a kept document's set is loaded once. */
static bool score_members(void *context, size_t task, unsigned thread, Failure *failure) {
    Decision *decision = context;
    const Corpus *corpus = &decision->run->corpus;
    const Components *components = &decision->components;
    Clusters *outcome = decision->outcome;
    size_t end = least((task + 1) * TASK_MEMBERS, components->starts[components->count]);
    for (size_t i = task * TASK_MEMBERS; i < end; i++) {
        uint64_t number = components->members[i];
        if (outcome->kept[number] == number || outcome->scores[number].total != 0)
            continue;
        Document kept, removed;
        if (!corpus_document(corpus, outcome->kept[number], &kept, failure) ||
            !corpus_document(corpus, number, &removed, failure) ||
            !verify_score(&decision->workers[thread].representatives.verifier, &kept, &removed,
                          &outcome->scores[number], failure))
            return false;
    }
    return true;
}

static bool settle(Decision *decision, Edges *edges, Failure *failure) {
    const Run *run = decision->run;
    const Components *components = &decision->components;
    KeepRule keep = run->job->settings.keep;
    decision->workers = memory_zeroed(run->threads.count, sizeof(KeepScratch), failure);
    if (!decision->workers)
        return false;
    KeepScratch *end = decision->workers + run->threads.count;
    for (KeepScratch *worker = decision->workers; worker < end; worker++) {
        worker->representatives.corpus = &run->corpus;
        worker->representatives.verifier.rule =
            match_rule(run->plan.verify, run->plan.threshold, run->kernel);
        worker->greatest_first = keep == KEEP_LONGEST || keep == KEEP_MAX;
    }
    size_t members = run->plan.verify == VERIFY_NONE ? 0 : components->starts[components->count];
    bool ok = threads_for(run->threads, tasks_of(components->count, TASK_COMPONENTS),
                          settle_components, decision, failure) &&
              edges_visit(edges, reuse_score, decision->outcome, failure) &&
              threads_for(run->threads, tasks_of(members, TASK_MEMBERS), score_members, decision,
                          failure);
    for (KeepScratch *worker = decision->workers; worker < end; worker++) {
        representatives_free(&worker->representatives);
        free(worker->ranked);
        buffer_free(&worker->keys);
        buffer_free(&worker->label);
    }
    free(decision->workers);
    return ok;
}

bool clusters_init(Clusters *outcome, uint64_t documents, Failure *failure) {
    *outcome = (Clusters){.kept = memory_new(documents, sizeof(uint64_t), failure)};
    if (!outcome->kept)
        return false;
    for (uint64_t number = 0; number < documents; number++)
        outcome->kept[number] = number;
    outcome->scores = memory_zeroed(documents, sizeof(Score), failure);
    return outcome->scores != NULL;
}

bool clusters_decide(Run *run, Edges *edges, Clusters *outcome, Failure *failure) {
    Decision decision = {.run = run, .outcome = outcome};
    *outcome = (Clusters){0};
    bool ok = find_components(run, edges, &decision.components, failure) &&
              clusters_init(outcome, run->corpus.count, failure) &&
              settle(&decision, edges, failure);
    components_free(&decision.components);
    return ok;
}

bool outcome_find(Run *run, Clusters *outcome, Failure *failure) {
    *outcome = (Clusters){0};
    Edges *edges = run_new_edges(run, failure);
    bool ok = edges && run_match(run, run_matching(run), true, edges, failure);
    double start = clock_seconds();
    ok = ok && clusters_decide(run, edges, outcome, failure) &&
         outcome_assess(run, outcome, failure);
    edges_free(edges);
    job_time(run->job, "cluster", start);
    return ok;
}

void clusters_free(Clusters *outcome) {
    free(outcome->kept);
    free(outcome->scores);
    *outcome = (Clusters){0};
}
