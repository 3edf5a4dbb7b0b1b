#include "match/search/shortest_path.h"

#include "hash/buckets.h"
#include "match/keys.h"

#define UNREACHED UINT64_MAX

/* The most that an item of the buckets takes, with its table just doubled. */
enum { ITEM_BYTES = 112 };

typedef struct {
    uint64_t number;
    uint64_t before;   /* the member that it was reached from */
    uint64_t tried_by; /* the last member that it was compared with, plus one */
    Score score;
} PathNode;

typedef struct {
    const Matching *matching;
    Verifier verifier;
    PathNode *members;
    size_t count, capacity, start, goal;
    uint64_t *queue;
    size_t queued;
    /* Item i is a band of member i / width. With no bands, or no room for them, there is one bucket
     * of all the members, which is slower and gives the same chain. */
    Buckets buckets;
    size_t width;
    bool has_one_bucket;
    uint64_t *keys; /* for three documents */
} PathSearch;

static bool list_members(PathSearch *walk, uint64_t start, uint64_t goal, Failure *failure) {
    const Matching *matching = walk->matching;
    if (!RESERVE(walk->members, walk->capacity, 2, failure))
        return false;
    for (uint64_t number = 0; number < matching->corpus->count; number++) {
        if (matching->groups[number] != matching->groups[start])
            continue;
        if (!RESERVE(walk->members, walk->capacity, walk->count + 1, failure))
            return false;
        walk->start = number == start ? walk->count : walk->start;
        walk->goal = number == goal ? walk->count : walk->goal;
        walk->members[walk->count++] = (PathNode){.number = number, .before = UNREACHED};
    }
    walk->queue = memory_new(walk->count, sizeof *walk->queue, failure);
    if (walk->queue)
        walk->keys = memory_new(3 * matching->corpus->bands + 1, sizeof *walk->keys, failure);
    return walk->keys != NULL;
}

/* The keys of the member's buckets, at the front of the walk's. */
static bool load_keys(PathSearch *walk, size_t member, Failure *failure) {
    Document document;
    walk->keys[0] = 0;
    return walk->has_one_bucket ||
           (corpus_document(walk->matching->corpus, walk->members[member].number, &document,
                            failure) &&
            document_keys(&document, walk->width, walk->keys, failure));
}

static bool fill_buckets(PathSearch *walk, Failure *failure) {
    size_t bands = walk->matching->corpus->bands;
    walk->has_one_bucket = !bands || walk->count * bands * ITEM_BYTES > walk->matching->memory;
    walk->width = walk->has_one_bucket ? 1 : bands;
    for (size_t member = 0; member < walk->count; member++) {
        if (!load_keys(walk, member, failure))
            return false;
        for (size_t band = 0; band < walk->width; band++)
            if (!buckets_add(&walk->buckets, walk->keys[band], failure))
                return false;
    }
    return true;
}

/* Reaches `to` if it has an edge to `from`. */
static bool try_edge(PathSearch *walk, size_t from, size_t to, Failure *failure) {
    const Corpus *corpus = walk->matching->corpus;
    PathNode *member = &walk->members[to];
    Document a, b;
    bool passes = false;
    if (member->tried_by == from + 1 ||
        greatest(member->number, walk->members[from].number) < corpus->references)
        return true;
    member->tried_by = from + 1;
    if (!corpus_document(corpus, walk->members[from].number, &a, failure) ||
        !corpus_document(corpus, member->number, &b, failure) ||
        !verify_pair(&walk->verifier, &a, &b, &passes, &member->score, failure))
        return false;
    if (passes && corpus->bands) {
        uint64_t *a_keys = walk->keys + corpus->bands;
        uint64_t *b_keys = a_keys + corpus->bands;
        if (!document_keys(&a, corpus->bands, a_keys, failure) ||
            !document_keys(&b, corpus->bands, b_keys, failure))
            return false;
        passes = keys_share_band(a_keys, b_keys, corpus->bands);
    }
    if (passes) {
        member->before = from;
        walk->queue[walk->queued++] = to;
    }
    return true;
}

static bool is_done(const PathSearch *walk) {
    return walk->members[walk->goal].before != UNREACHED;
}

/* Tries the members of one bucket, and takes out those that are reached. Its head stays, since the
 * table cannot hold an empty list. */
static bool search_bucket(PathSearch *walk, size_t from, uint64_t key, Failure *failure) {
    uint64_t *next = walk->buckets.next;
    uint64_t head = buckets_first(&walk->buckets, key);
    for (uint64_t item = head, last = head; item != BUCKETS_END; item = next[item]) {
        size_t to = item / walk->width;
        if (walk->members[to].before == UNREACHED && !try_edge(walk, from, to, failure))
            return false;
        if (item != head && walk->members[to].before != UNREACHED)
            next[last] = next[item];
        else
            last = item;
    }
    return true;
}

static int by_position(const void *left, const void *right) {
    return compare_numbers(load64(left), load64(right));
}

/* Each member is tried against the goal as soon as it is reached, which saves the last round. */
static bool expand(PathSearch *walk, size_t from, Failure *failure) {
    size_t first = walk->queued;
    if (!cancel_check(walk->matching->threads.cancel, failure) || !load_keys(walk, from, failure))
        return false;
    for (size_t band = 0; band < walk->width; band++)
        if (!search_bucket(walk, from, walk->keys[band], failure))
            return false;
    qsort(walk->queue + first, walk->queued - first, sizeof *walk->queue, by_position);
    for (size_t i = first; i < walk->queued && !is_done(walk); i++)
        if (!try_edge(walk, walk->queue[i], walk->goal, failure))
            return false;
    return true;
}

static bool search(PathSearch *walk, Failure *failure) {
    walk->members[walk->start].before = walk->start;
    walk->queue[walk->queued++] = walk->start;
    if (!try_edge(walk, walk->start, walk->goal, failure) ||
        (!is_done(walk) && !fill_buckets(walk, failure)))
        return false;
    for (size_t i = 0; i < walk->queued && !is_done(walk); i++)
        if (!expand(walk, walk->queue[i], failure))
            return false;
    return is_done(walk) || fail(failure, FAILURE_INPUT, "no chain links the two documents");
}

static bool trace(const PathSearch *walk, Path *chain, Failure *failure) {
    size_t count = 0;
    for (size_t at = walk->goal; at != walk->start; at = walk->members[at].before)
        count++;
    chain->links = memory_new(count, sizeof *chain->links, failure);
    if (!chain->links)
        return false;
    chain->count = count;
    for (size_t at = walk->goal; at != walk->start; at = walk->members[at].before)
        chain->links[--count] = (PathStep){walk->members[at].number, walk->members[at].score};
    return true;
}

bool shortest_path_find(const Matching *matching, uint64_t start, uint64_t goal, Path *chain,
                        Failure *failure) {
    PathSearch walk = {.matching = matching, .verifier.rule = matching->rule};
    *chain = (Path){0};
    bool ok = list_members(&walk, start, goal, failure) && search(&walk, failure) &&
              trace(&walk, chain, failure);
    verifier_free(&walk.verifier);
    buckets_free(&walk.buckets);
    free(walk.members);
    free(walk.queue);
    free(walk.keys);
    return ok;
}
