#include "match/bucket.h"

#include "match/skip_connected.h"

/* In units of one comparison of small bitmaps. A bucket gets FREE_WORK before its pace is checked.
 */
enum { FREE_WORK = 1 << 16, EXACT_CHECK_WORK = 32, JOIN_WORK_PER_SHINGLE = 2 };
enum { MAX_FIRSTS = 2048 };

typedef struct BucketMember {
    SetSummary summary;
    uint64_t fingerprint;
    uint64_t *keys;       /* of the earlier bands, once read */
    _Atomic uint32_t run; /* as in skip_connected, of the members before it */
    bool is_reference;
} BucketMember;

typedef struct {
    Collector *collector;
    const UnionFind *union_find;
    BucketMember *members;
    size_t band;
    uint64_t *spare_words;
    Table *firsts;             /* by fingerprint, among the members of the current size */
    const SetSummary *partner; /* of the last edge, whose set is still loaded */
    uint64_t root;             /* of the member being connected */
    uint64_t work, shingles;
} BucketSearch;

void bucket_scratch_free(BucketScratch *scratch) {
    free(scratch->members);
    free(scratch->words);
    table_free(&scratch->firsts);
    *scratch = (BucketScratch){0};
}

/* References first, then by size, then in the order in which their sets are stored. */
static int compare_members(const void *left, const void *right) {
    const BucketMember *a = left;
    const BucketMember *b = right;
    if (a->is_reference != b->is_reference)
        return a->is_reference ? -1 : 1;
    return a->summary.size != b->summary.size
               ? compare_numbers(a->summary.size, b->summary.size)
               : compare_numbers(a->summary.number, b->summary.number);
}

/* With no check, each document is linked to the bucket's first. A reference, which cannot be linked
 * to another, is linked to the first document that is not one. */
static bool link_all(Collector *collector, const uint64_t *numbers, size_t count,
                     Failure *failure) {
    size_t references = 0;
    while (numbers[references] < collector->matching->corpus->references)
        references++;
    for (size_t i = 1; i < count; i++)
        if (!collector_add(collector, numbers[i < references ? references : 0], numbers[i],
                           (Score){0, 0}, failure))
            return false;
    return true;
}

static bool load_members(BucketSearch *search, BucketScratch *scratch, const uint64_t *numbers,
                         size_t count, uint64_t allowance, bool *is_crowded, Failure *failure) {
    const Corpus *corpus = search->collector->matching->corpus;
    size_t words = search->union_find ? 0 : count * search->band;
    Document document;
    for (size_t i = 0; !corpus->has_resident_bitmaps && i < count; i++) {
        if (!corpus_document(corpus, numbers[i], &document, failure))
            return false;
        words += summary_room(&document);
    }
    /* Sorting takes a second array of members. */
    *is_crowded = count > UINT32_MAX || 2 * count * sizeof(BucketMember) + words * 8 > allowance;
    if (*is_crowded)
        return true;
    if (!RESERVE(scratch->members, scratch->member_capacity, count, failure) ||
        !RESERVE(scratch->words, scratch->word_capacity, words, failure))
        return false;
    search->members = scratch->members;
    search->spare_words = scratch->words;
    for (size_t i = 0; i < count; i++) {
        BucketMember *member = &search->members[i];
        if (!corpus_document(corpus, numbers[i], &document, failure))
            return false;
        *member = (BucketMember){.fingerprint = document.record.fingerprint,
                                 .is_reference = numbers[i] < corpus->references};
        if (!summary_load(&member->summary, &document, &search->spare_words, failure))
            return false;
        search->shingles += document.record.size;
    }
    qsort(search->members, count, sizeof(BucketMember), compare_members);
    return true;
}

static bool load_keys(BucketSearch *search, BucketMember *member, Failure *failure) {
    if (member->keys)
        return true;
    member->keys = search->spare_words;
    search->spare_words += search->band;
    Document document;
    return corpus_document(search->collector->matching->corpus, member->summary.number, &document,
                           failure) &&
           document_keys(&document, search->band, member->keys, failure);
}

/* Without a union-find to remember them, a pair is checked only in the first band that it shares.
 */
static bool list_edges(BucketSearch *search, BucketMember *member, size_t from, size_t to,
                       Failure *failure) {
    for (BucketMember *other = &search->members[from]; other < &search->members[to]; other++) {
        search->work++;
        if (!collector_admits(search->collector, &member->summary, &other->summary))
            continue;
        if (!load_keys(search, member, failure) || !load_keys(search, other, failure))
            return false;
        if (keys_share_band(member->keys, other->keys, search->band))
            continue;
        search->work--; /* a join would have to check it too */
        if (!collector_check(search->collector, member->summary.number, other->summary.number,
                             failure))
            return false;
    }
    return true;
}

static inline _Atomic uint32_t *run_if_connected(const void *context, size_t at) {
    const BucketSearch *search = context;
    BucketMember *member = &search->members[at];
    return union_find_root(search->union_find, member->summary.number) == search->root
               ? &member->run
               : NULL;
}

/* Sets `is_joined` if the two are connected afterwards. */
static inline bool try_pair(BucketSearch *search, const SetSummary *member, const SetSummary *other,
                            bool *is_joined, Failure *failure) {
    search->work++;
    *is_joined = false;
    if (!collector_admits(search->collector, member, other))
        return true;
    if (!collector_check(search->collector, other->number, member->number, failure))
        return false;
    *is_joined =
        union_find_connects(search->union_find, (uint64_t[]){member->number, other->number}, 2);
    if (*is_joined)
        search->partner = other;
    else
        search->work += EXACT_CHECK_WORK;
    return true;
}

/* Joins the member to each component that it has an edge to, trying the closest in size first. */
static bool connect(BucketSearch *search, BucketMember *member, size_t from, size_t to,
                    Failure *failure) {
    search->root = union_find_root(search->union_find, member->summary.number);
    for (size_t at = to; at > from;) {
        size_t skipped = skip_connected(run_if_connected, search, at - 1, -1, at - from);
        bool is_joined = false;
        if (skipped)
            at -= skipped;
        else if (!try_pair(search, &member->summary, &search->members[at - 1].summary, &is_joined,
                           failure))
            return false;
        else if (is_joined)
            search->root = union_find_root(search->union_find, member->summary.number);
        else
            at--;
    }
    return true;
}

/* Tries the likeliest partner first: an earlier copy of the member, or else the last one that was
 * joined. A copy has the same edges, so once the two are connected the member adds nothing. */
static bool try_shortcuts(BucketSearch *search, const BucketMember *member, size_t held,
                          bool *is_redundant, Failure *failure) {
    const BucketMember *last = held ? &search->members[held - 1] : NULL;
    bool is_new_size = !last || last->is_reference || last->summary.size != member->summary.size;
    if ((is_new_size || search->firsts->count >= MAX_FIRSTS) &&
        !table_reset(search->firsts, 0, failure))
        return false;
    uint64_t *first = table_claim(search->firsts, member->fingerprint, failure);
    if (!first)
        return false;
    bool is_copy = *first != TABLE_ABSENT;
    const SetSummary *other = is_copy ? &search->members[*first].summary : search->partner;
    if (!is_copy)
        *first = held;
    bool is_joined =
        other && union_find_connects(search->union_find,
                                     (uint64_t[]){member->summary.number, other->number}, 2);
    if (other && !is_joined && !try_pair(search, &member->summary, other, &is_joined, failure))
        return false;
    *is_redundant = is_copy && is_joined;
    return true;
}

/* Work so far grows as the square of the members done, which foretells the whole. */
static bool is_too_slow(const BucketSearch *search, size_t done, size_t count) {
    if (search->work < FREE_WORK)
        return false;
    double share = (double)done / (double)count;
    double left = (double)search->work * (1 / (share * share) - 1);
    /* The comparisons of a screening are made again among the documents that it leaves together. */
    if (search->collector->matching->is_screening)
        left += left + (double)search->work;
    return left > (double)search->shingles * (double)JOIN_WORK_PER_SHINGLE;
}

static bool compare_members_in_turn(BucketSearch *search, size_t count, bool *is_crowded,
                                    Failure *failure) {
    BucketMember *members = search->members;
    bool (*compare)(BucketSearch *, BucketMember *, size_t, size_t, Failure *) =
        search->union_find ? connect : list_edges;
    size_t references = 0;
    while (members[references].is_reference)
        references++;
    const bool pairs_inputs = !search->collector->matching->rule.only_against;
    size_t smallest = references;
    for (size_t next = references, held = references; next < count && !*is_crowded; next++) {
        bool is_redundant = false;
        if (search->union_find && pairs_inputs &&
            !try_shortcuts(search, &members[next], held, &is_redundant, failure))
            return false;
        if (is_redundant)
            continue;
        BucketMember *member = &members[held];
        *member = members[next];
        uint32_t least_size =
            bound_least_size(&search->collector->verifier.rule.bound, member->summary.size);
        while (members[smallest].summary.size < least_size)
            smallest++;
        if ((pairs_inputs && !compare(search, member, smallest, held, failure)) ||
            !compare(search, member, 0, references, failure))
            return false;
        held++;
        *is_crowded = is_too_slow(search, next + 1, count);
    }
    return true;
}

bool bucket_search(Collector *collector, BucketScratch *scratch, const uint64_t *numbers,
                   size_t count, size_t band, uint64_t allowance, bool *is_crowded,
                   Failure *failure) {
    const Matching *matching = collector->matching;
    *is_crowded = false;
    if (!rule_may_pair(&matching->rule, matching->corpus->references, numbers[0],
                       numbers[count - 1]) ||
        (matching->union_find && union_find_connects(matching->union_find, numbers, count)))
        return true;
    if (matching->rule.verify == VERIFY_NONE)
        return link_all(collector, numbers, count, failure);
    BucketSearch search = {.collector = collector,
                           .union_find = matching->union_find,
                           .band = band,
                           .firsts = &scratch->firsts};
    return load_members(&search, scratch, numbers, count, allowance, is_crowded, failure) &&
           (*is_crowded || compare_members_in_turn(&search, count, is_crowded, failure));
}
