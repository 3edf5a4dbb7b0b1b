#include "match/search/shortest_path.h"

#include "hash/buckets.h"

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
    uint64_t *keys; /* of one member */
} PathSearch;

static bool list_members(PathSearch *path, uint64_t start, uint64_t goal, Failure *failure) {
    const Matching *matching = path->matching;
    if (!RESERVE(path->members, path->capacity, 2, failure))
        return false;
    for (uint64_t number = 0; number < matching->corpus->count; number++) {
        if (matching->groups[number] != matching->groups[start])
            continue;
        if (!RESERVE(path->members, path->capacity, path->count + 1, failure))
            return false;
        path->start = number == start ? path->count : path->start;
        path->goal = number == goal ? path->count : path->goal;
        path->members[path->count++] = (PathNode){.number = number, .before = UNREACHED};
    }
    path->queue = memory_new(path->count, sizeof *path->queue, failure);
    if (path->queue)
        path->keys = memory_new(matching->corpus->bands + 1, sizeof *path->keys, failure);
    return path->keys != NULL;
}

/* Sets the search's keys to those of the member's buckets. */
static bool load_keys(PathSearch *path, size_t member, Failure *failure) {
    Document document;
    path->keys[0] = 0;
    return path->has_one_bucket ||
           (corpus_document(path->matching->corpus, path->members[member].number, &document,
                            failure) &&
            document_keys(&document, path->width, path->keys, failure));
}

static bool fill_buckets(PathSearch *path, Failure *failure) {
    size_t bands = path->matching->corpus->bands;
    path->has_one_bucket = !bands || path->count * bands * ITEM_BYTES > path->matching->memory;
    path->width = path->has_one_bucket ? 1 : bands;
    for (size_t member = 0; member < path->count; member++) {
        if (!load_keys(path, member, failure))
            return false;
        for (size_t band = 0; band < path->width; band++)
            if (!buckets_add(&path->buckets, path->keys[band], failure))
                return false;
    }
    return true;
}

/* Reaches `to` if it has an edge to `from`. */
static bool try_edge(PathSearch *path, size_t from, size_t to, Failure *failure) {
    const Corpus *corpus = path->matching->corpus;
    PathNode *member = &path->members[to];
    Document a, b;
    bool passes = false;
    if (member->tried_by == from + 1 ||
        greatest(member->number, path->members[from].number) < corpus->references)
        return true;
    member->tried_by = from + 1;
    if (!corpus_document(corpus, path->members[from].number, &a, failure) ||
        !corpus_document(corpus, member->number, &b, failure) ||
        !verify_pair(&path->verifier, &a, &b, &passes, &member->score, failure) ||
        (passes && !verify_shares_band(&path->verifier, &a, &b, &passes, failure)))
        return false;
    if (passes) {
        member->before = from;
        path->queue[path->queued++] = to;
    }
    return true;
}

static bool is_done(const PathSearch *path) {
    return path->members[path->goal].before != UNREACHED;
}

/* Tries the members of one bucket, and takes out those that are reached. Its head stays, since the
 * table cannot hold an empty list. */
static bool search_bucket(PathSearch *path, size_t from, uint64_t key, Failure *failure) {
    uint64_t *next = path->buckets.next;
    uint64_t head = buckets_first(&path->buckets, key);
    for (uint64_t item = head, last = head; item != BUCKETS_END; item = next[item]) {
        size_t to = item / path->width;
        if (path->members[to].before == UNREACHED && !try_edge(path, from, to, failure))
            return false;
        if (item != head && path->members[to].before != UNREACHED)
            next[last] = next[item];
        else
            last = item;
    }
    return true;
}

/* Each member is tried against the goal as soon as it is reached, which saves the last round. */
static bool expand(PathSearch *path, size_t from, Failure *failure) {
    size_t first = path->queued;
    if (!cancel_check(path->matching->threads.cancel, failure) || !load_keys(path, from, failure))
        return false;
    for (size_t band = 0; band < path->width; band++)
        if (!search_bucket(path, from, path->keys[band], failure))
            return false;
    qsort(path->queue + first, path->queued - first, sizeof *path->queue, compare_words);
    for (size_t i = first; i < path->queued && !is_done(path); i++)
        if (!try_edge(path, path->queue[i], path->goal, failure))
            return false;
    return true;
}

static bool search(PathSearch *path, Failure *failure) {
    path->members[path->start].before = path->start;
    path->queue[path->queued++] = path->start;
    if (!try_edge(path, path->start, path->goal, failure) ||
        (!is_done(path) && !fill_buckets(path, failure)))
        return false;
    for (size_t i = 0; i < path->queued && !is_done(path); i++)
        if (!expand(path, path->queue[i], failure))
            return false;
    return is_done(path) || fail(failure, FAILURE_INPUT, "no chain links the two documents");
}

static bool trace(const PathSearch *path, Path *result, Failure *failure) {
    size_t count = 0;
    for (size_t at = path->goal; at != path->start; at = path->members[at].before)
        count++;
    result->links = memory_new(count, sizeof *result->links, failure);
    if (!result->links)
        return false;
    result->count = count;
    for (size_t at = path->goal; at != path->start; at = path->members[at].before)
        result->links[--count] = (PathStep){path->members[at].number, path->members[at].score};
    return true;
}

bool shortest_path_find(const Matching *matching, uint64_t start, uint64_t goal, Path *result,
                        Failure *failure) {
    PathSearch path = {.matching = matching, .verifier.rule = matching->rule};
    *result = (Path){0};
    bool ok = list_members(&path, start, goal, failure) && search(&path, failure) &&
              trace(&path, result, failure);
    verifier_free(&path.verifier);
    buckets_free(&path.buckets);
    free(path.members);
    free(path.queue);
    free(path.keys);
    return ok;
}
