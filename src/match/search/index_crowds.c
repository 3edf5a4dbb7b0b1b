#include "match/search/index_crowds.h"

#include "match/component_labels.h"
#include "match/prefix_probe.h"

/* Indexing a document costs about as much as meeting it this many times in a bucket. */
enum { VISITS_PER_INDEXING = 32 };
enum { TASK_QUERIES = 16 };

/* ---- Gathering ---- */

static bool add_bucket(QueryCrowds *crowds, size_t band, uint64_t key, uint64_t query,
                       Failure *failure) {
    if (!RESERVE(crowds->buckets, crowds->capacity, crowds->count + 1, failure))
        return false;
    uint64_t *place = table_claim(&crowds->places, key ^ hash_mix(band), failure);
    if (!place)
        return false;
    if (*place == TABLE_ABSENT)
        crowds->buckets[ *place = crowds->count++] = (CrowdedBucket){band, key, query, 0};
    crowds->buckets[*place].queries++;
    union_find_join(&crowds->union_find, crowds->buckets[*place].query, query);
    return true;
}

bool query_crowds_add(QueryCrowds *crowds, const Searcher *searcher, Failure *failure) {
    const uint64_t queries = searcher->search->matching->corpus->count;
    const Numbers *bands = &searcher->crowded_bands;
    pthread_mutex_lock(&crowds->lock);
    bool ok = (crowds->union_find.parents ||
               union_find_init(&crowds->union_find, queries, (Threads){1, NULL}, failure)) &&
              (crowds->is_waiting ||
               (crowds->is_waiting = memory_zeroed(queries, sizeof(bool), failure)));
    for (size_t i = 0; ok && i < bands->count; i++)
        ok = add_bucket(crowds, bands->items[i], searcher->keys[bands->items[i]],
                        searcher->query.number, failure);
    if (ok)
        crowds->is_waiting[searcher->query.number] = true;
    pthread_mutex_unlock(&crowds->lock);
    return ok;
}

void query_crowds_free(QueryCrowds *crowds) {
    pthread_mutex_destroy(&crowds->lock);
    union_find_free(&crowds->union_find);
    table_free(&crowds->places);
    free(crowds->is_waiting);
    free(crowds->buckets);
}

/* ---- One crowd's stored documents ---- */

typedef struct {
    const IndexSearch *search;
    const CrowdedBucket *buckets, *buckets_end;
    Numbers queries;
    Numbers bucket;    /* the last that was read */
    uint64_t *marks;   /* a bit for each position of the stored index, clear between crowds */
    Numbers positions; /* by item, rising */
    uint32_t *sizes;
    size_t size_capacity;
    PrefixIndex index;
    uint64_t *keys; /* for each item of the tier and each band, its key if that is a bucket here */
} CrowdSearch;

static bool read_bucket(CrowdSearch *crowd, const CrowdedBucket *bucket, Failure *failure) {
    crowd->bucket.count = 0;
    return cancel_check(crowd->search->matching->threads.cancel, failure) &&
           index_find(crowd->search->index, bucket->band, bucket->key, &crowd->bucket, failure);
}

/* Sets `visits` to the number of documents that the queries would meet in the buckets. */
static bool list_positions(CrowdSearch *crowd, double *visits, Failure *failure) {
    Numbers *positions = &crowd->positions;
    positions->count = 0;
    for (const CrowdedBucket *bucket = crowd->buckets; bucket < crowd->buckets_end; bucket++) {
        if (!read_bucket(crowd, bucket, failure))
            return false;
        *visits += (double)bucket->queries * (double)crowd->bucket.count;
        for (size_t i = 0; i < crowd->bucket.count; i++) {
            uint64_t position = crowd->bucket.items[i];
            uint64_t bit = (uint64_t)1 << position % 64;
            if (!(crowd->marks[position / 64] & bit) && !numbers_add(positions, position, failure))
                return false;
            crowd->marks[position / 64] |= bit;
        }
    }
    for (size_t i = 0; i < positions->count; i++)
        crowd->marks[positions->items[i] / 64] = 0;
    return true;
}

/* Sorts the positions, drops those of removed documents, and finds the sizes of the rest. */
static bool list_items(CrowdSearch *crowd, Failure *failure) {
    Numbers *positions = &crowd->positions;
    if (!RESERVE(crowd->sizes, crowd->size_capacity, positions->count, failure))
        return false;
    qsort(positions->items, positions->count, sizeof *positions->items, compare_words);
    size_t count = 0;
    for (size_t i = 0; i < positions->count; i++) {
        IndexDocument stored;
        DocumentStatus status;
        if (!index_document(crowd->search->index, positions->items[i], &stored, failure) ||
            !index_status(crowd->search->index, positions->items[i], &status, failure))
            return false;
        positions->items[count] = positions->items[i];
        crowd->sizes[count] = stored.entry.size;
        count += !status.is_removed && stored.entry.size > 0;
    }
    positions->count = count;
    return true;
}

static bool read_stored(void *context, size_t item, unsigned thread, KeyedSet *set,
                        Failure *failure) {
    const CrowdSearch *crowd = context;
    IndexDocument stored;
    if (!index_document(crowd->search->index, crowd->positions.items[item], &stored, failure))
        return false;
    set->size = stored.entry.size;
    set->set = searcher_read_set(&crowd->search->searchers[thread], &stored, failure);
    return set->set != NULL;
}

/* Returns the first item from `from` on whose position is not below this one. Buckets hold much of
 * their crowd, so it looks near first. */
static size_t seek_position(const Numbers *positions, size_t from, uint64_t position) {
    size_t span = 1;
    while (from + span < positions->count && positions->items[from + span] < position)
        span *= 2;
    for (; span > 0; span /= 2)
        if (from + span <= positions->count && positions->items[from + span - 1] < position)
            from += span;
    return from;
}

/* A stored index keeps no keys by document, so they are gathered from its buckets. */
static bool load_keys(CrowdSearch *crowd, Failure *failure) {
    const size_t bands = crowd->search->matching->corpus->bands;
    const PrefixIndex *index = &crowd->index;
    if (!(crowd->keys = memory_zeroed(index->to - index->from, bands * sizeof(uint64_t), failure)))
        return false;
    for (const CrowdedBucket *bucket = crowd->buckets; bucket < crowd->buckets_end; bucket++) {
        if (!read_bucket(crowd, bucket, failure))
            return false;
        for (size_t i = 0, item = index->from; i < crowd->bucket.count && item < index->to; i++) {
            item = seek_position(&crowd->positions, item, crowd->bucket.items[i]);
            if (item < index->to && crowd->positions.items[item] == crowd->bucket.items[i])
                crowd->keys[(item - index->from) * bands + bucket->band] = bucket->key;
        }
    }
    return true;
}

/* ---- One crowd's queries ---- */

typedef struct {
    const CrowdSearch *crowd;
    Searcher *searcher;
    size_t raise_at; /* the number of matches at which the bar is next raised */
} CrowdProbe;

/* Once a query has --top matches, only those that outrank the last of them matter. So a bucket of
 * true matches is not scored whole either. */
static void raise_bar(PrefixProbe *probe, CrowdProbe *own) {
    const IndexSearch *search = own->crowd->search;
    Matches *matches = &own->searcher->matches;
    matches_keep_best(matches, search->top);
    const Edge *last = &matches->items[matches->count - 1];
    uint64_t position = last->b - search->matching->corpus->count;
    prefix_probe_raise(probe, search->matching->rule.verify, last->score,
                       seek_position(&own->crowd->positions, 0, position));
    own->raise_at = matches->count + matches->count / 4 + 1;
}

static bool check_candidate(PrefixProbe *probe, size_t item, Failure *failure) {
    CrowdProbe *own = probe->context;
    const CrowdSearch *crowd = own->crowd;
    Searcher *searcher = own->searcher;
    const size_t bands = crowd->search->matching->corpus->bands;
    if (!keys_share_band(searcher->keys, crowd->keys + (item - crowd->index.from) * bands, bands))
        return true;
    IndexDocument stored;
    uint64_t position = crowd->positions.items[item];
    if (!index_document(crowd->search->index, position, &stored, failure) ||
        !searcher_score(searcher, &stored, position, failure))
        return false;
    if (searcher->matches.count == own->raise_at)
        raise_bar(probe, own);
    return true;
}

static bool search_query(void *context, size_t at, unsigned thread, Failure *failure) {
    const CrowdSearch *crowd = context;
    const IndexSearch *search = crowd->search;
    const Matching *matching = search->matching;
    Searcher *searcher = &search->searchers[thread];
    if (matching->progress)
        matching->progress(matching->progress_context, (double)at / (double)crowd->queries.count);
    if (!searcher_start(searcher, crowd->queries.items[at], failure))
        return false;
    PrefixProbe probe = {.set = {.set = read_set(&searcher->sets, &searcher->query, failure),
                                 .size = searcher->query.record.size},
                         .to = SIZE_MAX,
                         .visit = check_candidate,
                         .context =
                             &(CrowdProbe){crowd, searcher, search->top ? search->top : SIZE_MAX},
                         .candidates = &searcher->verifier.candidates};
    return probe.set.set && prefix_probe_search(&crowd->index, thread, &probe, failure) &&
           searcher_finish(searcher, failure);
}

static bool search_tiers(CrowdSearch *crowd, Failure *failure) {
    const Matching *matching = crowd->search->matching;
    PrefixIndex *index = &crowd->index;
    *index = (PrefixIndex){.list = {.count = crowd->positions.count,
                                    .sizes = crowd->sizes,
                                    .extra_bytes = matching->corpus->bands * sizeof(uint64_t),
                                    .read = read_stored,
                                    .context = crowd},
                           .rule = matching->rule,
                           .threads = matching->threads,
                           .memory = matching->memory};
    bool ok = prefix_index_prepare(index, failure);
    while (ok && index->to < index->list.count) {
        ok = prefix_index_load(index, index->to, failure) && load_keys(crowd, failure) &&
             threads_for_batched(matching->threads, crowd->queries.count, TASK_QUERIES,
                                 search_query, crowd, failure);
        free(crowd->keys);
        crowd->keys = NULL;
    }
    prefix_index_free(index);
    return ok;
}

/* `next` is as from groups_link. */
static bool search_crowd(CrowdSearch *crowd, const uint64_t *next, bool *is_waiting,
                         Failure *failure) {
    crowd->queries.count = 0;
    for (uint64_t query = crowd->buckets->query; query != GROUP_END; query = next[query])
        if (!numbers_add(&crowd->queries, query, failure))
            return false;
    if (crowd->queries.count < MIN_CROWD_QUERIES)
        return true;
    double visits = 0;
    if (!list_positions(crowd, &visits, failure))
        return false;
    if (visits < (double)crowd->positions.count * (double)VISITS_PER_INDEXING)
        return true;
    for (size_t i = 0; i < crowd->queries.count; i++)
        is_waiting[crowd->queries.items[i]] = false;
    return list_items(crowd, failure) && search_tiers(crowd, failure);
}

static int by_query(const void *left, const void *right) {
    return compare_numbers(((const CrowdedBucket *)left)->query,
                           ((const CrowdedBucket *)right)->query);
}

/* Puts the buckets in the order of their crowds. Returns the crowds' queries as groups_link does.
 */
static uint64_t *link_crowds(QueryCrowds *crowds, const Matching *matching, Failure *failure) {
    const uint64_t queries = matching->corpus->count;
    for (size_t i = 0; i < crowds->count; i++)
        crowds->buckets[i].query = union_find_root(&crowds->union_find, crowds->buckets[i].query);
    qsort(crowds->buckets, crowds->count, sizeof *crowds->buckets, by_query);
    uint64_t *groups =
        groups_of_union_find(&crowds->union_find, queries, matching->threads, failure);
    union_find_free(&crowds->union_find);
    uint64_t *next = groups ? groups_link(groups, queries, failure) : NULL;
    free(groups);
    return next;
}

bool query_crowds_search(QueryCrowds *crowds, const IndexSearch *search, Failure *failure) {
    CrowdSearch crowd = {.search = search};
    uint64_t *next = link_crowds(crowds, search->matching, failure);
    bool ok = next && (crowd.marks = memory_zeroed(search->index->stored / 64 + 1,
                                                   sizeof *crowd.marks, failure));
    const CrowdedBucket *end = crowds->buckets + crowds->count;
    for (crowd.buckets_end = crowds->buckets; ok && crowd.buckets_end < end;) {
        crowd.buckets = crowd.buckets_end;
        while (crowd.buckets_end < end && crowd.buckets_end->query == crowd.buckets->query)
            crowd.buckets_end++;
        ok = search_crowd(&crowd, next, crowds->is_waiting, failure);
    }
    free(next);
    free(crowd.marks);
    free(crowd.queries.items);
    free(crowd.bucket.items);
    free(crowd.positions.items);
    free(crowd.sizes);
    return ok;
}
