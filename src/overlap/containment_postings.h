/* The lists of the containment index, from shingles to items. Unlike hash/postings.h, they are
 * built and pruned on every thread, and one load turns away nearly every key that has no list.
 *
 * A key's top bits choose a shard, which is small enough to be sorted in the cache, and its tag
 * chooses a slot there. Keys that share a slot share its list, which is in the order of the items.
 * Two keys with one tag count as one, which can only add a hit. */
#ifndef DEDUP_OVERLAP_CONTAINMENT_POSTINGS_H
#define DEDUP_OVERLAP_CONTAINMENT_POSTINGS_H

#include "base/threads.h"
#include "hash/postings.h"

/* A list runs from its slot's start to that of the next. */
typedef struct {
    uint32_t start;
    uint32_t tags; /* a Bloom filter of those in the list */
} PostingSlot;

/* Zeroed ShardedPostings may be freed. */
typedef struct {
    PostingSlot *slots; /* each shard has one more, which ends its last list */
    Posting *entries;
    size_t shards, shard_slots;
    _Atomic size_t count;
} ShardedPostings;

/* What a posting takes while the lists are built. */
enum { SHARDED_POSTING_BYTES = 18 };

/* Item i has keys[firsts[i]] up to keys[firsts[i + 1]]. The postings take over the memory of the
 * keys, even on failure. */
bool sharded_postings_build(ShardedPostings *postings, uint64_t *keys, const uint32_t *firsts,
                            size_t items, Threads threads, Failure *failure);

/* Drops the items before `first`, and those marked in `is_removed`. */
bool sharded_postings_prune(ShardedPostings *postings, size_t first, const atomic_bool *is_removed,
                            Threads threads, Failure *failure);

/* Adds to `hits`, by item, for each key of an item from `first` on. Lists in `met` the items whose
 * hits were 0, and returns how many they are. `met` has room for one more than all the items. */
size_t sharded_postings_count(const ShardedPostings *postings, const uint64_t *keys, size_t count,
                              uint32_t first, uint32_t *hits, uint32_t *met);

void sharded_postings_free(ShardedPostings *postings);

#endif
