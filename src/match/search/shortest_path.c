/* The queue is expanded in batches, which grow with the search. A member is reached from the first
 * of the queue that has an edge to it, and joins the queue in the order of that one and then of its
 * own number, so the batches do not bear on the chain. */
#include "match/search/shortest_path.h"

#include "match/search/neighbours.h"

#define UNREACHED SIZE_MAX

/* Building an index costs about as much as comparing this many members with all the others. */
enum { SCANS_PER_INDEX = 16 };
enum { TASK_SCANNED = 256, TASK_SEARCHES = 16 };

typedef struct {
    size_t before; /* the place in the queue of the member that it was reached from */
    Score score;
} PathNode;

typedef struct {
    Neighbours members;
    Numbers numbers;
    PathNode *nodes; /* by member */
    size_t start, goal;
    size_t *queue;
    size_t queued;
    size_t from, to; /* the batch's places in the queue */
    bool *is_barren; /* by place: it has no edge to an unreached member of the tier */
    bool has_index;
} ChainSearch;

static bool list_members(ChainSearch *path, const Matching *matching, uint64_t start, uint64_t goal,
                         Failure *failure) {
    if (!RESERVE(path->numbers.items, path->numbers.capacity, 2, failure))
        return false;
    for (uint64_t number = 0; number < matching->corpus->count; number++) {
        if (matching->groups[number] != matching->groups[start])
            continue;
        path->start = number == start ? path->numbers.count : path->start;
        path->goal = number == goal ? path->numbers.count : path->goal;
        if (!numbers_add(&path->numbers, number, failure))
            return false;
    }
    const size_t count = path->members.count = path->numbers.count;
    path->members.numbers = path->numbers.items;
    if (!(path->nodes = memory_new(count, sizeof *path->nodes, failure)) ||
        !(path->queue = memory_new(count, sizeof *path->queue, failure)) ||
        !(path->is_barren = memory_zeroed(count, sizeof *path->is_barren, failure)))
        return false;
    for (size_t member = 0; member < count; member++)
        path->nodes[member] = (PathNode){.before = UNREACHED};
    return true;
}

static bool is_reached(const ChainSearch *path, size_t member) {
    return path->nodes[member].before != UNREACHED;
}

/* Reaches the member from the first in the queue, from `from` up to `to`, with an edge to it. */
static bool try_edges(const ChainSearch *path, size_t from, size_t to, size_t member,
                      unsigned thread, Failure *failure) {
    const Corpus *corpus = path->members.corpus;
    const uint64_t *numbers = path->numbers.items;
    Document a, b;
    if (!corpus_document(corpus, numbers[member], &b, failure))
        return false;
    for (size_t place = from; place < to && !is_reached(path, member); place++) {
        uint64_t number = numbers[path->queue[place]];
        bool is_edge = false;
        Score score = {0, 0};
        if (greatest(number, b.number) >= corpus->references &&
            !(cancel_check(path->members.threads.cancel, failure) &&
              corpus_document(corpus, number, &a, failure) &&
              neighbours_compare(&path->members.workers[thread].verifier, &a, &b, &is_edge, &score,
                                 failure)))
            return false;
        if (is_edge)
            path->nodes[member] = (PathNode){place, score};
    }
    return true;
}

static void enqueue(ChainSearch *path, size_t member) {
    path->queue[path->queued++] = member;
    if (path->has_index)
        path->members.index.is_removed[member] = true;
}

/* ---- Expanding a batch by a scan of every member ---- */

static bool scan_member(void *context, size_t member, unsigned thread, Failure *failure) {
    const ChainSearch *path = context;
    return is_reached(path, member) ||
           try_edges(path, path->from, path->to, member, thread, failure);
}

static bool expand_by_scan(ChainSearch *path, Failure *failure) {
    if (!threads_for_batched(path->members.threads, path->members.count, TASK_SCANNED, scan_member,
                             path, failure))
        return false;
    for (size_t member = 0; member < path->members.count; member++)
        if (member != path->start && is_reached(path, member) &&
            path->nodes[member].before >= path->from)
            enqueue(path, member);
    return true;
}

/* ---- Expanding a batch through the index ---- */

static void note_neighbour(void *is_barren, size_t member, Score score, size_t *end) {
    (void)member;
    (void)score;
    *(bool *)is_barren = false;
    *end = 0;
}

static bool test_barren(void *context, size_t offset, unsigned thread, Failure *failure) {
    const ChainSearch *path = context;
    size_t place = path->from + offset;
    path->is_barren[place] = true;
    return neighbours_search(&path->members, thread, path->queue[place], SIZE_MAX, note_neighbour,
                             &path->is_barren[place], failure);
}

typedef struct {
    ChainSearch *path;
    size_t place;
} Expansion;

/* NOLINTNEXTLINE(readability-non-const-parameter): it is a NeighbourVisitor */
static void reach_neighbour(void *context, size_t member, Score score, size_t *end) {
    (void)end;
    const Expansion *expansion = context;
    expansion->path->nodes[member] = (PathNode){expansion->place, score};
    enqueue(expansion->path, member);
}

/* Members must be reached in order. But in a large component most searches find none, and the
 * threads can tell which. */
static bool expand_in_tier(ChainSearch *path, Failure *failure) {
    const Threads threads = path->members.threads;
    const size_t count = path->to - path->from;
    if (threads.count > 1 && count > TASK_SEARCHES &&
        !threads_for_batched(threads, count, TASK_SEARCHES, test_barren, path, failure))
        return false;
    for (size_t place = path->from; place < path->to; place++)
        if (!path->is_barren[place] &&
            !neighbours_search(&path->members, 0, path->queue[place], SIZE_MAX, reach_neighbour,
                               &(Expansion){path, place}, failure))
            return false;
    return true;
}

static bool expand_by_index(ChainSearch *path, Failure *failure) {
    PrefixIndex *index = &path->members.index;
    if (!path->has_index) {
        if (!neighbours_index(&path->members, path->members.count, failure))
            return false;
        path->has_index = true;
        for (size_t place = 0; place < path->queued; place++)
            index->is_removed[path->queue[place]] = true;
    }
    for (size_t from = 0; from < path->members.count; from = index->to)
        if (!prefix_index_load(index, from, failure) || !expand_in_tier(path, failure))
            return false;
    return true;
}

/* ---- The search ---- */

static int compare_reached(const void *left, const void *right, void *context) {
    const PathNode *nodes = context;
    size_t a = *(const size_t *)left;
    size_t b = *(const size_t *)right;
    return nodes[a].before != nodes[b].before ? compare_numbers(nodes[a].before, nodes[b].before)
                                              : compare_numbers(a, b);
}

/* An index of several tiers is built again for each batch, so only a large one is worth that. The
 * new members are tried against the goal at once, which saves the last round. */
static bool expand(ChainSearch *path, Failure *failure) {
    const size_t first = path->queued;
    const bool has_tiers = path->members.index.from > 0;
    path->from = path->to;
    path->to = has_tiers ? first : least(first, 2 * path->from + 1);
    bool is_small = path->to - (has_tiers ? path->from : 0) < SCANS_PER_INDEX;
    if (!(is_small ? expand_by_scan : expand_by_index)(path, failure))
        return false;
    qsort_r(path->queue + first, path->queued - first, sizeof *path->queue, compare_reached,
            path->nodes);
    return try_edges(path, first, path->queued, path->goal, 0, failure);
}

static bool search(ChainSearch *path, Failure *failure) {
    path->nodes[path->start].before = 0;
    enqueue(path, path->start);
    bool ok = try_edges(path, 0, 1, path->goal, 0, failure);
    while (ok && !is_reached(path, path->goal) && path->to < path->queued)
        ok = expand(path, failure);
    return ok && (is_reached(path, path->goal) ||
                  fail(failure, FAILURE_INPUT, "no chain links the two documents"));
}

static bool trace(const ChainSearch *path, Path *result, Failure *failure) {
    size_t count = 0;
    for (size_t at = path->goal; at != path->start; at = path->queue[path->nodes[at].before])
        count++;
    result->links = memory_new(count, sizeof *result->links, failure);
    if (!result->links)
        return false;
    result->count = count;
    for (size_t at = path->goal; at != path->start; at = path->queue[path->nodes[at].before])
        result->links[--count] = (PathStep){path->numbers.items[at], path->nodes[at].score};
    return true;
}

bool shortest_path_find(Matching *matching, uint64_t start, uint64_t goal, Path *result,
                        Failure *failure) {
    const unsigned threads = matching->threads.count;
    NeighbourScratch *workers = memory_zeroed(threads, sizeof *workers, failure);
    ChainSearch path = {.members = {.corpus = matching->corpus,
                                    .threads = matching->threads,
                                    .memory = matching->memory,
                                    .workers = workers}};
    *result = (Path){0};
    for (unsigned i = 0; workers && i < threads; i++)
        workers[i].verifier.rule = matching->rule;
    bool ok = workers && list_members(&path, matching, start, goal, failure) &&
              search(&path, failure) && trace(&path, result, failure);
    for (unsigned i = 0; workers && i < threads; i++) {
        matching->candidates += workers[i].verifier.candidates;
        matching->exact_checks += workers[i].verifier.exact_checks;
        neighbour_scratch_free(&workers[i]);
    }
    neighbours_free(&path.members);
    free(workers);
    free(path.numbers.items);
    free(path.nodes);
    free(path.queue);
    free(path.is_barren);
    return ok;
}
