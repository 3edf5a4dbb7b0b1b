/* An index of sets that answers one set at a time: which of these could reach the threshold with
 * it?
 *
 * It is the filter of the two joins, for searches that cannot take their documents in the joins'
 * order. A set's tokens are its difference from its group's template (template.h), or all its
 * shingles if the group has none, rarest first, and last a token that stands for sharing nothing.
 * Two sets share no more tokens than either has left at the first that they share, which rules out
 * most pairs that meet in a list. A tree over the postings rules them out many at a time.
 *
 * The index holds as many of its items at a time as memory allows: a tier. */
#ifndef DEDUP_MATCH_PREFIX_INDEX_H
#define DEDUP_MATCH_PREFIX_INDEX_H

#include "hash/postings.h"
#include "match/frequency_order.h"
#include "match/match_request.h"
#include "match/template.h"

/* A bucket with more documents than this is worth an index, if it is searched often. */
enum { CROWDED_BUCKET = 64 };

typedef struct {
    const uint64_t *set; /* NULL under VERIFY_NONE */
    uint32_t size;
    uint64_t group; /* as in Matching */
    /* Two sets with a key in common are candidates, whatever their groups. */
    const uint64_t *keys;
    size_t key_count;
} KeyedSet;

/* Sets all but the group. What it gives lasts until the thread's next call. */
typedef bool KeyedSetReader(void *context, size_t item, unsigned thread, KeyedSet *set,
                            Failure *failure);

/* The items to index. The arrays are borrowed. */
typedef struct {
    size_t count;
    const uint32_t *sizes;
    const uint64_t *groups; /* named after their first items; NULL for one group, 0 */
    size_t max_keys;        /* of one item */
    size_t extra_bytes;     /* that the caller keeps for each item of a tier */
    KeyedSetReader *read;
    void *context;
} SetList;

typedef struct {
    uint32_t size, tokens; /* without the last one */
    size_t bitmap_at;
} TierItem;

/* Extremes over the items of a stretch of postings, with `left` as the tokens that one has from its
 * posting on. Each holds at the index's threshold, and then at a threshold of 1. */
typedef struct {
    _Atomic double least_excess[2];
    _Atomic double most_limit[2]; /* 2 left - excess: the most excess that a partner may have */
} PostingBounds;

enum { TREE_FAN = 16, TREE_MAX_LEVELS = 8 };

typedef struct {
    uint64_t *tokens, *bitmap;
    size_t token_capacity, bitmap_capacity;
    uint32_t *seen_by; /* for each item of the tier, the last probe that met it */
    uint32_t probes;
    char apart[64];
} PrefixScratch;

/* Zero it but for the first four fields. It may be freed whether or not it was prepared. */
typedef struct {
    SetList list;
    MatchRule rule;
    Threads threads;
    uint64_t memory;

    double slack; /* s of the threshold */
    FrequencyOrder frequency;
    Table template_of; /* by group, a place in `templates` */
    Template *templates;
    size_t template_count, template_capacity;
    uint64_t template_bytes;
    bool *is_removed; /* by item: never a candidate again. Set it between searches. */
    PrefixScratch *workers;

    size_t from, to; /* the tier's items */
    TierItem *items;
    uint64_t *bitmaps;
    Postings postings;
    uint32_t *ranks; /* for each posting, its place among its item's tokens */
    /* Node i of level l covers the TREE_FAN^(l + 1) postings from i times that many. */
    PostingBounds *tree[TREE_MAX_LEVELS];
    size_t posting_count, levels;
} PrefixIndex;

/* Finds the templates and the order of tokens. The tier is then empty. */
bool prefix_index_prepare(PrefixIndex *index, Failure *failure);

/* Makes the tier the one that starts at this item, unless it is already. */
bool prefix_index_load(PrefixIndex *index, size_t from, Failure *failure);
void prefix_index_free(PrefixIndex *index);

/* ---- For prefix_probe.c ---- */

/* Puts the tokens of a set's prefix in the worker's, in order. Sets `length` to their number, and
 * `count` to that of all its tokens but the last. */
bool prefix_index_tokens(const PrefixIndex *index, PrefixScratch *worker, const KeyedSet *set,
                         uint32_t *length, uint32_t *count, Failure *failure);

/* Takes removed items out of the bounds above this posting. Threads may call it at once. */
void prefix_index_tighten(const PrefixIndex *index, size_t posting);

/* Returns the key under which every item of the group is listed. */
static inline uint64_t prefix_group_key(uint64_t group) {
    return hash_mix(2 * group + 1);
}

static inline double slack_of(Ratio threshold) {
    return (double)(threshold.denominator - threshold.numerator) /
           (double)(threshold.denominator + threshold.numerator);
}

#endif
