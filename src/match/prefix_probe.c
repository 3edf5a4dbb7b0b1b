#include "match/prefix_probe.h"

#define LEEWAY 1e-5 /* more than rounding takes from an excess; it only adds candidates */

/* Tokens are given up for a plain scan of the group after this many postings for each of its items.
 */
enum { MAX_STEPS_PER_ITEM = 4 };

/* Candidates are gathered this many at a time, while their bitmaps come from memory. */
enum { GATHERED = 32 };

typedef struct {
    const PrefixIndex *index;
    PrefixScratch *worker;
    PrefixProbe *probe;
    uint32_t tokens; /* of the set, without the last one */
    uint64_t steps;  /* postings that were looked at one by one */

    /* These follow the probe's bar. */
    double slack, excess;
    double weight; /* of the bounds at the index's threshold, against those at 1 */
    double step;   /* the least by which excesses are lower for a better score than the bar */
} ProbeScan;

void prefix_probe_raise(PrefixProbe *probe, Verify verify, Score score, size_t last_tie) {
    BitmapTest *is_within = probe->bar.is_within;
    probe->bar = match_rule(verify, (Ratio){score.shared, score.total}, KERNEL_PORTABLE).bound;
    probe->bar.is_within = is_within;
    probe->last_tie = last_tie;
}

static void follow_bar(ProbeScan *scan) {
    Ratio bar = scan->probe->bar.threshold;
    scan->slack = slack_of(bar);
    scan->excess = scan->tokens - scan->slack * scan->probe->set.size;
    scan->weight = scan->index->slack > 0 ? scan->slack / scan->index->slack : 1;
    scan->step = 1 / (double)(bar.numerator + bar.denominator);
}

/* What a posting must meet, for a token that the two sets would share first. */
typedef struct {
    double most_excess, least_limit;
} Demand;

/* Any item that is not removed meets this. */
static const Demand NO_DEMAND = {1e20, -1e20};

/* The rank of a key, which unlike a token demands nothing. */
#define NO_RANK UINT32_MAX

/* What it returns holds for later postings of the list too. */
static inline Demand demand_at(const ProbeScan *scan, uint32_t rank, size_t at) {
    if (rank == NO_RANK)
        return NO_DEMAND;
    size_t item = scan->index->from + scan->index->postings.entries[at].item;
    double excess = scan->excess + (item > scan->probe->last_tie ? scan->step : 0) - LEEWAY;
    return (Demand){2.0 * (scan->tokens - rank) - excess, excess};
}

/* Each item's excess is linear in the slack, so between the two ends the least of them is no lower
 * than the line that joins the least at each. The same goes for the most of the limits. */
static bool node_meets(const ProbeScan *scan, const PostingBounds *node, Demand demand) {
    double rest = 1 - scan->weight;
    return scan->weight * node->least_excess[0] + rest * node->least_excess[1] <=
               demand.most_excess &&
           scan->weight * node->most_limit[0] + rest * node->most_limit[1] >= demand.least_limit;
}

static inline bool posting_meets(const ProbeScan *scan, size_t at, Demand demand) {
    const TierItem *item = &scan->index->items[scan->index->postings.entries[at].item];
    double excess = item->tokens - scan->slack * item->size;
    double limit = 2 * ((double)item->tokens - scan->index->ranks[at]) - excess;
    return (excess <= demand.most_excess) & (limit >= demand.least_limit);
}

/* Returns how many postings from this one the tree rules out. */
static size_t ruled_out(const ProbeScan *scan, size_t at, Demand demand) {
    const PrefixIndex *index = scan->index;
    size_t span = 1;
    for (size_t level = 0; level < index->levels && at % TREE_FAN == 0; level++) {
        at /= TREE_FAN;
        if (node_meets(scan, &index->tree[level][at], demand))
            break;
        span *= TREE_FAN;
    }
    return span > 1 ? span : 0;
}

static bool try_item(ProbeScan *scan, uint32_t own, Failure *failure) {
    const PrefixIndex *index = scan->index;
    PrefixProbe *probe = scan->probe;
    const TierItem *item = &index->items[own];
    scan->worker->seen_by[own] = scan->worker->probes;
    ++*probe->candidates;
    if (probe->set.set && !bound_admits(&probe->bar, probe->set.size, scan->worker->bitmap,
                                        item->size, index->bitmaps + item->bitmap_at))
        return true;
    bool ok = probe->visit(probe, index->from + own, failure);
    follow_bar(scan);
    return ok;
}

static const uint32_t *slot_of(const PrefixIndex *index, uint64_t key) {
    return &index->postings.starts[postings_slot(&index->postings, key)];
}

/* Forced inline, since a compiler may drop a call that only prefetches. */
static inline __attribute__((always_inline)) void
prefetch_lists(const PrefixIndex *index, const uint64_t *keys, size_t count) {
    for (size_t at = 0; at < count; at++)
        __builtin_prefetch(slot_of(index, keys[at]));
    for (size_t at = 0; at < count; at++)
        __builtin_prefetch(&index->postings.entries[*slot_of(index, keys[at])]);
}

/* The part of a list that is left to scan, and the postings gathered from it. */
typedef struct {
    uint32_t tag, rank;
    size_t at, end;
    uint32_t gathered[GATHERED + TREE_FAN];
    size_t count;
} ListScan;

static bool is_sought(const ProbeScan *scan, size_t at) {
    return scan->index->from + scan->index->postings.entries[at].item < scan->probe->to;
}

/* Goes to the end of one leaf of the tree, or past all that the tree rules out. */
static void gather(ProbeScan *scan, ListScan *list) {
    const PrefixIndex *index = scan->index;
    const Posting *entries = index->postings.entries;
    const Demand demand = demand_at(scan, list->rank, list->at);
    const size_t first = list->at;
    const size_t skipped = list->end - first >= TREE_FAN ? ruled_out(scan, first, demand) : 0;
    list->at = skipped ? first + skipped : least(list->end, (first / TREE_FAN + 1) * TREE_FAN);
    if (skipped)
        return;
    bool has_removed = false;
    size_t count = list->count;
    size_t steps = 0;
    for (size_t at = first, end = list->at; at < end; at++) {
        if (entries[at].tag != list->tag)
            continue;
        const uint32_t own = entries[at].item;
        const bool meets = posting_meets(scan, at, demand);
        const bool is_removed = index->is_removed[index->from + own];
        steps++;
        has_removed |= meets & is_removed;
        list->gathered[count] = (uint32_t)at;
        count += meets & !is_removed & (scan->worker->seen_by[own] != scan->worker->probes);
    }
    list->count = count;
    scan->steps += steps;
    if (has_removed && list->at - first == TREE_FAN)
        prefix_index_tighten(index, first);
}

/* A visit may narrow the search, so each posting is tested again. */
static bool try_gathered(ProbeScan *scan, const ListScan *list, Failure *failure) {
    const PrefixIndex *index = scan->index;
    const Posting *entries = index->postings.entries;
    for (size_t i = 0; i < list->count; i++) {
        const TierItem *item = &index->items[entries[list->gathered[i]].item];
        __builtin_prefetch(index->bitmaps + item->bitmap_at);
        __builtin_prefetch((const char *)(index->bitmaps + item->bitmap_at) + 63);
    }
    for (size_t i = 0; i < list->count && is_sought(scan, list->gathered[i]); i++) {
        const size_t at = list->gathered[i];
        if (scan->worker->seen_by[entries[at].item] != scan->worker->probes &&
            posting_meets(scan, at, demand_at(scan, list->rank, at)) &&
            !try_item(scan, entries[at].item, failure))
            return false;
    }
    return true;
}

/* Tries the items under the set's token of this rank, or under a key. */
static bool scan_list(ProbeScan *scan, uint64_t key, uint32_t rank, Failure *failure) {
    const PrefixIndex *index = scan->index;
    const uint32_t *slot = slot_of(index, key);
    ListScan list = {.tag = postings_tag(key), .rank = rank, .at = slot[0], .end = slot[1]};
    if (scan->probe->from > index->from)
        list.at += COUNT_BELOW(index->postings.entries + list.at, list.end - list.at, item,
                               scan->probe->from - index->from);
    while (list.at < list.end && is_sought(scan, list.at)) {
        for (list.count = 0;
             list.count < GATHERED && list.at < list.end && is_sought(scan, list.at);)
            gather(scan, &list);
        if (!try_gathered(scan, &list, failure))
            return false;
    }
    return true;
}

/* Where every token is common, as under a low threshold, its lists hold each item many times over.
 * The scan of the group bounds what that costs. */
static bool scan_tokens(ProbeScan *scan, uint32_t length, Failure *failure) {
    const PrefixIndex *index = scan->index;
    const uint64_t *tokens = scan->worker->tokens;
    const uint64_t everyone = prefix_group_key(scan->probe->set.group);
    const uint32_t *group = slot_of(index, everyone);
    const uint64_t most_steps = scan->steps + (uint64_t)MAX_STEPS_PER_ITEM * (group[1] - group[0]);
    prefetch_lists(index, tokens, length);
    for (uint32_t rank = 0; rank < length; rank++) {
        if (scan->steps > most_steps)
            return scan_list(scan, everyone, NO_RANK, failure);
        if (!scan_list(scan, tokens[rank], rank, failure))
            return false;
    }
    return true;
}

bool prefix_probe_search(const PrefixIndex *index, unsigned thread, PrefixProbe *probe,
                         Failure *failure) {
    const KeyedSet *set = &probe->set;
    PrefixScratch *worker = &index->workers[thread];
    ProbeScan scan = {.index = index, .worker = worker, .probe = probe};
    uint32_t length = 0;
    probe->bar = index->rule.bound;
    probe->last_tie = SIZE_MAX;
    if (!RESERVE(worker->bitmap, worker->bitmap_capacity, bitmap_words(set->size), failure) ||
        (set->group != MATCH_NO_GROUP &&
         !prefix_index_tokens(index, worker, set, &length, &scan.tokens, failure)))
        return false;
    if (set->set)
        bitmap_fill(set->set, set->size, worker->bitmap);
    if (++worker->probes == 0) {
        memset(worker->seen_by, 0, (index->to - index->from) * sizeof *worker->seen_by);
        worker->probes = 1;
    }
    follow_bar(&scan);
    prefetch_lists(index, set->keys, set->key_count);
    for (size_t at = 0; at < set->key_count; at++)
        if (!scan_list(&scan, set->keys[at], NO_RANK, failure))
            return false;
    return scan_tokens(&scan, length, failure);
}
