/* A container removes others only if it stays itself, which hangs on the ranks before it. So
 * threads search for the containers of a round side by side, and what each found is committed in
 * rank order, by whichever thread is free to. No thread waits: one that is too far ahead ends the
 * round, and the next starts from the first rank that was not committed. */
#include "overlap/containment.h"

#include "overlap/containment_probe.h"

#include <pthread.h>

enum { ROUND_RANKS = 1 << 14, TASK_RANKS = 4, EDGE_BATCH = 256 };

/* The index is pruned once the hits on removed documents have cost more than that does. */
enum { WASTED_HITS_PER_POSTING = 4 };

/* What one container found, until it is committed. */
typedef struct {
    ContainedItem *items;
    uint32_t count;
    atomic_bool is_ready;
} Claim;

typedef struct {
    const ContainmentRequest *request;
    Clusters *clusters;
    ContainmentOrder order;
    ContainmentIndex index;
    ContainmentProbe *probes; /* one for each thread */
    atomic_bool *is_removed;  /* by rank */

    size_t start, end; /* the round's ranks */
    Claim *claims;     /* by rank from `start` */
    atomic_bool is_round_over;
    _Atomic uint64_t waiting_items, wasted_hits;
    pthread_mutex_t lock; /* over `next` and the clusters */
    size_t next;          /* the first rank that is not committed */
} ContainmentSearch;

/* ---- Committing ---- */

static void drop_claim(ContainmentSearch *search, Claim *claim) {
    if (claim->count)
        search->waiting_items -= claim->count;
    free(claim->items);
    claim->items = NULL;
    claim->count = 0;
    atomic_store_explicit(&claim->is_ready, false, memory_order_relaxed);
}

/* Commits every claim whose turn has come. The caller holds the lock, or is alone. */
static void commit_ready(ContainmentSearch *search) {
    const uint64_t *numbers = search->order.numbers;
    for (; search->next < search->end; search->next++) {
        Claim *claim = &search->claims[search->next - search->start];
        if (!atomic_load_explicit(&claim->is_ready, memory_order_acquire))
            return;
        for (size_t i = 0; i < claim->count && !search->is_removed[search->next]; i++) {
            size_t rank = search->index.from + claim->items[i].item;
            if (atomic_exchange(&search->is_removed[rank], true))
                continue;
            search->clusters->kept[numbers[rank]] = numbers[search->next];
            search->clusters->scores[numbers[rank]] = claim->items[i].score;
        }
        drop_claim(search, claim);
    }
}

/* ---- One container ---- */

/* A rank that is searched again gives its edges twice, and the store shows them once. */
static bool add_edges(const ContainmentSearch *search, const ContainmentProbe *probe, size_t rank,
                      Failure *failure) {
    const uint64_t *numbers = search->order.numbers;
    Edge edges[EDGE_BATCH];
    for (size_t done = 0; done < probe->found_count; done += EDGE_BATCH) {
        size_t count = least(probe->found_count - done, EDGE_BATCH);
        for (size_t i = 0; i < count; i++) {
            const ContainedItem *found = &probe->found[done + i];
            edges[i] =
                (Edge){numbers[search->index.from + found->item], numbers[rank], found->score};
        }
        if (!edges_add(search->request->edges, edges, count, failure))
            return false;
    }
    return true;
}

static bool needs_pruning(const ContainmentSearch *search) {
    const ShardedPostings *postings = &search->index.postings;
    return search->wasted_hits >
           (postings->count + postings->shards * postings->shard_slots) * WASTED_HITS_PER_POSTING;
}

static bool file_claim(ContainmentSearch *search, const ContainmentProbe *probe, Claim *claim,
                       Failure *failure) {
    const size_t count = probe->found_count;
    if (count > 0) {
        if (!(claim->items = memory_new(count, sizeof *claim->items, failure)))
            return false;
        memcpy(claim->items, probe->found, count * sizeof *claim->items);
        claim->count = (uint32_t)count;
        uint64_t waiting = atomic_fetch_add(&search->waiting_items, count) + count;
        if (waiting * sizeof *claim->items > search->request->clustering.memory / 8)
            search->is_round_over = true;
    }
    if (probe->wasted_hits > 0) {
        search->wasted_hits += probe->wasted_hits;
        if (needs_pruning(search))
            search->is_round_over = true;
    }
    atomic_store_explicit(&claim->is_ready, true, memory_order_release);
    return true;
}

/* The first rank of a round is always searched, so every round gets on. */
static bool search_container(void *context, size_t offset, unsigned thread, Failure *failure) {
    ContainmentSearch *search = context;
    ContainmentProbe *probe = &search->probes[thread];
    const size_t rank = search->start + offset;
    const bool lists_pairs = search->request->edges != NULL;
    if (offset > 0 && search->is_round_over)
        return true;
    if (!containment_probe_search(probe, &search->index, rank,
                                  lists_pairs ? NULL : search->is_removed, failure) ||
        (lists_pairs && !add_edges(search, probe, rank, failure)) ||
        !file_claim(search, probe, &search->claims[offset], failure))
        return false;
    if (search->waiting_items > 0 && pthread_mutex_trylock(&search->lock) == 0) {
        commit_ready(search);
        pthread_mutex_unlock(&search->lock);
    }
    return true;
}

/* ---- Rounds and tiers ---- */

static bool search_round(ContainmentSearch *search, size_t containers, Failure *failure) {
    search->start = search->next;
    search->end = least(search->start + ROUND_RANKS, containers);
    search->is_round_over = false;
    bool ok = threads_for_batched(search->request->clustering.threads, search->end - search->start,
                                  TASK_RANKS, search_container, search, failure);
    commit_ready(search);
    for (size_t rank = search->next; rank < search->end; rank++)
        drop_claim(search, &search->claims[rank - search->start]);
    if (!ok || !needs_pruning(search))
        return ok;
    const size_t from = search->index.from;
    search->wasted_hits = 0;
    return sharded_postings_prune(&search->index.postings, greatest(search->next, from) - from,
                                  search->is_removed + from, search->request->clustering.threads,
                                  failure);
}

/* A tier's share of the work is taken to be its share of the ranks. */
static void report_progress(const ContainmentSearch *search, size_t containers) {
    const ContainmentRequest *request = search->request;
    const ContainmentIndex *index = &search->index;
    double done = (double)(index->to - index->from) * (double)search->next / (double)containers;
    if (request->progress)
        request->progress(request->progress_context,
                          ((double)index->from + done) / (double)search->order.count);
}

static bool search_tier(ContainmentSearch *search, Failure *failure) {
    const Clustering *clustering = &search->request->clustering;
    ContainmentIndex *index = &search->index;
    bool ok = containment_index_advance(index, failure);
    for (unsigned i = 0; ok && i < clustering->threads.count; i++)
        ok = containment_probe_size(&search->probes[i], index, failure);
    const size_t containers = clustering->rule.only_against ? search->order.references : index->to;
    search->next = 0;
    search->wasted_hits = 0;
    while (ok && search->next < containers && index->postings.count > 0) {
        ok = search_round(search, containers, failure);
        report_progress(search, containers);
    }
    return ok;
}

bool containment_find(const ContainmentRequest *request, Clusters *clusters, Failure *failure) {
    const Clustering *clustering = &request->clustering;
    const unsigned threads = clustering->threads.count;
    ContainmentSearch search = {request, clusters, .lock = PTHREAD_MUTEX_INITIALIZER};
    search.index = (ContainmentIndex){.request = request, .order = &search.order};
    *clusters = (Clusters){0};
    bool ok =
        containment_order_make(&search.order, clustering, failure) &&
        clusters_init(clusters, clustering->corpus->count, clustering->threads, failure) &&
        (search.is_removed = memory_zeroed(search.order.count, sizeof(atomic_bool), failure)) &&
        (search.claims =
             memory_zeroed(least(search.order.count, ROUND_RANKS), sizeof(Claim), failure)) &&
        (search.probes = memory_zeroed(threads, sizeof(ContainmentProbe), failure)) &&
        containment_index_prepare(&search.index, failure);
    for (unsigned i = 0; ok && i < threads; i++)
        search.probes[i].verifier.rule = clustering->rule;
    while (ok && search.index.to < search.order.count)
        ok = search_tier(&search, failure);
    for (unsigned i = 0; search.probes && i < threads; i++) {
        clusters->candidates += search.probes[i].verifier.candidates;
        clusters->exact_checks += search.probes[i].verifier.exact_checks;
        containment_probe_free(&search.probes[i]);
    }
    containment_index_free(&search.index);
    pthread_mutex_destroy(&search.lock);
    free(search.probes);
    free(search.claims);
    free((void *)search.is_removed);
    free(search.order.numbers);
    return ok;
}
