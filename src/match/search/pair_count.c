#include "match/search/pair_count.h"

#include "hash/mix.h"
#include "match/component_labels.h"
#include "match/edge_collector.h"

enum {
    TILE = 64,      /* members, and distances, that are compared from one load */
    PAIR_WORK = 48, /* what a pair costs besides its shingles */
    MIN_REACH = 2,
};

typedef struct {
    uint64_t first, size; /* among the members */
    uint64_t work;        /* of comparing each member with one other */
    uint64_t reach;       /* how many of the next members each is compared with */
    uint64_t first_task;
} Ring;

typedef struct {
    PairCount *request;
    const Matching *matching;
    Ring *rings;
    size_t ring_count, ring_capacity;
    Numbers members;
    Collector *collectors;
} RingSearch;

/* ---- Rings ---- */

static bool add_ring(RingSearch *count, uint64_t first, const uint64_t *next, Failure *failure) {
    if (!RESERVE(count->rings, count->ring_capacity, count->ring_count + 1, failure))
        return false;
    Ring *ring = &count->rings[count->ring_count++];
    *ring = (Ring){.first = count->members.count};
    for (uint64_t number = first; number != GROUP_END; number = next[number], ring->size++) {
        Document document;
        if (!corpus_document(count->matching->corpus, number, &document, failure) ||
            !numbers_add(&count->members, number, failure))
            return false;
        ring->work += document.record.size + PAIR_WORK;
    }
    return true;
}

static uint128 work_at(const RingSearch *count, uint64_t reach) {
    uint128 work = 0;
    for (size_t i = 0; i < count->ring_count; i++)
        work += (uint128)count->rings[i].work * least(reach, count->rings[i].size / 2);
    return work;
}

static uint64_t choose_reach(const RingSearch *count) {
    const PairCount *request = count->request;
    if (work_at(count, UINT64_MAX) <= request->exact_work)
        return UINT64_MAX;
    uint64_t low = MIN_REACH;
    for (uint64_t high = count->matching->corpus->count; low < high;) {
        uint64_t middle = (low + high + 1) / 2;
        if (work_at(count, middle) <= request->sampled_work)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static void shuffle(uint64_t *items, uint64_t count, uint64_t *random) {
    for (; count > 1; count--) {
        uint64_t *other = &items[hash_reduce(random_next(random), count)];
        uint64_t item = *other;
        *other = items[count - 1];
        items[count - 1] = item;
    }
}

/* Returns the number of tasks. */
static uint64_t plan_rings(RingSearch *count) {
    uint64_t reach = choose_reach(count);
    uint64_t random = count->request->seed;
    uint64_t tasks = 0;
    for (size_t i = 0; i < count->ring_count; i++) {
        Ring *ring = &count->rings[i];
        ring->reach = least(reach, ring->size / 2);
        ring->first_task = tasks;
        tasks += tasks_of(ring->size, TILE);
        if (ring->reach < ring->size / 2) {
            shuffle(count->members.items + ring->first, ring->size, &random);
            count->request->is_sampled = true;
        }
    }
    return tasks;
}

/* ---- Comparing ---- */

static bool load_tile(const RingSearch *count, const Ring *ring, uint64_t from, uint64_t size,
                      Document *tile, Failure *failure) {
    for (uint64_t i = 0; i < size; i++) {
        uint64_t number = count->members.items[ring->first + (from + i) % ring->size];
        if (!corpus_document(count->matching->corpus, number, &tile[i], failure))
            return false;
    }
    return true;
}

static bool check_pair(const RingSearch *count, unsigned thread, const Document *a,
                       const Document *b, uint64_t weight, Failure *failure) {
    const PairCount *request = count->request;
    Edge edge = {least(a->number, b->number), greatest(a->number, b->number), {0}};
    bool passes = false;
    Verifier *verifier = &count->collectors[thread].verifier;
    if (!verify_pair(verifier, a, b, &passes, &edge.score, failure) ||
        (passes && !verify_shares_band(verifier, a, b, &passes, failure)))
        return false;
    if (passes)
        request->take(request->context, thread, &edge, weight);
    return true;
}

static const Ring *ring_of_task(const RingSearch *count, size_t task) {
    size_t low = 0;
    for (size_t high = count->ring_count; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(count->rings[middle].first_task <= task ? &low : &high) = middle;
    }
    return &count->rings[low];
}

static bool count_tile(void *context, size_t task, unsigned thread, Failure *failure) {
    const RingSearch *count = context;
    Document near_tile[TILE], far_tile[2 * TILE];
    const Ring *ring = ring_of_task(count, task);
    uint64_t start = (task - ring->first_task) * TILE;
    uint64_t near = least(TILE, ring->size - start);
    uint64_t weight = ring->reach == ring->size / 2
                          ? WEIGHT_ONE
                          : (WEIGHT_ONE * (ring->size - 1) + ring->reach) / (2 * ring->reach);
    if (!load_tile(count, ring, start, near, near_tile, failure))
        return false;
    for (uint64_t first = 1; first <= ring->reach; first += TILE) {
        uint64_t distances = least(TILE, ring->reach + 1 - first);
        if (!cancel_check(count->matching->threads.cancel, failure) ||
            !load_tile(count, ring, start + first, near + distances - 1, far_tile, failure))
            return false;
        for (uint64_t i = 0; i < near; i++) {
            /* Members that face each other across the ring would meet twice. */
            bool has_met = 2 * (first + distances - 1) == ring->size && start + i >= ring->size / 2;
            for (uint64_t j = 0; j < distances - has_met; j++)
                if (!check_pair(count, thread, &near_tile[i], &far_tile[i + j], weight, failure))
                    return false;
        }
    }
    return true;
}

bool pair_count_run(PairCount *request, Failure *failure) {
    Matching *matching = &request->matching;
    RingSearch count = {.request = request, .matching = matching};
    uint64_t *next = groups_link(matching->groups, matching->corpus->count, failure);
    bool ok = next != NULL;
    for (uint64_t first = 0; ok && first < matching->corpus->count; first++)
        ok = matching->groups[first] != first || add_ring(&count, first, next, failure);
    free(next);
    ok = ok && (count.collectors = collectors_new(matching, failure)) &&
         threads_for(matching->threads, plan_rings(&count), count_tile, &count, failure);
    free(count.members.items);
    free(count.rings);
    return collectors_finish(count.collectors, matching, ok, failure);
}
