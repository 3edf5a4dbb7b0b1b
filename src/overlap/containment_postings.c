#include "overlap/containment_postings.h"

#include <string.h>

enum { POSTINGS_PER_SLOT = 4, POSTINGS_PER_SHARD = 1 << 15, MAX_SHARDS = 1024, MAX_SLICES = 16 };
enum { LOOKUP_KEYS = 256, AHEAD = 32 };

_Static_assert(sizeof(Posting) == sizeof(uint64_t), "postings are sorted into the keys' memory");

static inline size_t shard_of(const ShardedPostings *postings, uint64_t key) {
    return hash_reduce(key, postings->shards);
}

static inline PostingSlot *slots_of(const ShardedPostings *postings, size_t shard) {
    return postings->slots + shard * (postings->shard_slots + 1);
}

static inline size_t slot_in_shard(const ShardedPostings *postings, uint32_t tag) {
    return tag * (uint64_t)postings->shard_slots >> 32;
}

static inline uint32_t tag_bits(uint32_t tag) {
    return 1U << (tag & 31) | 1U << (tag >> 5 & 31);
}

/* ---- Building ---- */

/* Each slice of the items has a row with a number for each shard: at first its keys there, and then
 * the place of its next one. */
typedef struct {
    ShardedPostings *postings;
    const uint64_t *keys;
    const uint32_t *firsts;
    size_t items, slices;
    uint32_t *places;
    Posting *by_shard; /* NULL while counting */
} PostingsDraft;

static size_t first_item(const PostingsDraft *draft, size_t slice) {
    uint64_t key = (uint64_t)draft->firsts[draft->items] * slice / draft->slices;
    return count_below(draft->firsts, sizeof *draft->firsts, draft->items, key);
}

static bool scan_slice(void *context, size_t slice, unsigned thread, Failure *failure) {
    (void)thread, (void)failure;
    const PostingsDraft draft = *(const PostingsDraft *)context;
    uint32_t *places = draft.places + slice * draft.postings->shards;
    const size_t end = first_item(&draft, slice + 1);
    for (size_t item = first_item(&draft, slice); item < end; item++) {
        for (size_t i = draft.firsts[item]; i < draft.firsts[item + 1]; i++) {
            uint32_t place = places[shard_of(draft.postings, draft.keys[i])]++;
            if (draft.by_shard)
                draft.by_shard[place] = (Posting){postings_tag(draft.keys[i]), (uint32_t)item};
        }
    }
    return true;
}

static void counts_to_places(const PostingsDraft *draft) {
    const size_t shards = draft->postings->shards;
    uint32_t total = 0;
    for (size_t shard = 0; shard < shards; shard++) {
        for (size_t slice = 0; slice < draft->slices; slice++) {
            uint32_t *place = &draft->places[slice * shards + shard];
            total += *place;
            *place = total - *place;
        }
    }
}

/* A counting sort. Filling each list from its end leaves the slots pointing at the starts. */
static bool sort_shard(void *context, size_t shard, unsigned thread, Failure *failure) {
    (void)thread, (void)failure;
    const PostingsDraft *draft = context;
    const ShardedPostings *postings = draft->postings;
    const uint32_t *ends = draft->places + (draft->slices - 1) * postings->shards;
    const uint32_t start = shard ? ends[shard - 1] : 0;
    PostingSlot *slots = slots_of(postings, shard);
    memset(slots, 0, (postings->shard_slots + 1) * sizeof *slots);
    slots->start = start;
    for (uint32_t i = start; i < ends[shard]; i++) {
        PostingSlot *slot = &slots[slot_in_shard(postings, draft->by_shard[i].tag)];
        slot->start++;
        slot->tags |= tag_bits(draft->by_shard[i].tag);
    }
    for (size_t slot = 0; slot < postings->shard_slots; slot++)
        slots[slot + 1].start += slots[slot].start;
    for (uint32_t i = ends[shard]; i-- > start;) {
        Posting posting = draft->by_shard[i];
        postings->entries[--slots[slot_in_shard(postings, posting.tag)].start] = posting;
    }
    return true;
}

bool sharded_postings_build(ShardedPostings *postings, uint64_t *keys, const uint32_t *firsts,
                            size_t items, Threads threads, Failure *failure) {
    const size_t count = firsts[items];
    const size_t shards = least(count / POSTINGS_PER_SHARD + 1, MAX_SHARDS);
    *postings = (ShardedPostings){NULL, (void *)keys, shards,
                                  count / POSTINGS_PER_SLOT / shards + 1, count};
    PostingsDraft draft = {postings, keys, firsts, items,
                           .slices = least(least(threads.count, MAX_SLICES), shards)};
    bool ok = (postings->slots = memory_new(shards * (postings->shard_slots + 1),
                                            sizeof(PostingSlot), failure)) &&
              (draft.places = memory_zeroed(draft.slices * shards, sizeof(uint32_t), failure)) &&
              threads_for(threads, draft.slices, scan_slice, &draft, failure);
    if (ok)
        counts_to_places(&draft);
    ok = ok && (draft.by_shard = memory_new(count, sizeof(Posting), failure)) &&
         threads_for(threads, draft.slices, scan_slice, &draft, failure) &&
         threads_for(threads, shards, sort_shard, &draft, failure);
    free(draft.places);
    free(draft.by_shard);
    return ok;
}

void sharded_postings_free(ShardedPostings *postings) {
    free(postings->slots);
    free(postings->entries);
    *postings = (ShardedPostings){0};
}

/* ---- Pruning ---- */

typedef struct {
    ShardedPostings *postings;
    size_t first;
    const atomic_bool *is_removed;
} Pruning;

static bool prune_shard(void *context, size_t shard, unsigned thread, Failure *failure) {
    (void)thread, (void)failure;
    const Pruning pruning = *(const Pruning *)context;
    Posting *entries = pruning.postings->entries;
    PostingSlot *slot = slots_of(pruning.postings, shard);
    uint32_t at = slot->start, kept = at;
    for (const PostingSlot *end = slot + pruning.postings->shard_slots; slot < end; slot++) {
        uint32_t tags = 0;
        for (; at < slot[1].start; at++) {
            Posting posting = entries[kept] = entries[at];
            uint32_t stays =
                (uint32_t)(posting.item >= pruning.first) &
                !atomic_load_explicit(&pruning.is_removed[posting.item], memory_order_relaxed);
            kept += stays;
            tags |= tag_bits(posting.tag) & -stays;
        }
        slot->tags = tags;
        slot[1].start = kept;
    }
    pruning.postings->count -= at - kept;
    return true;
}

bool sharded_postings_prune(ShardedPostings *postings, size_t first, const atomic_bool *is_removed,
                            Threads threads, Failure *failure) {
    return threads_for(threads, postings->shards, prune_shard,
                       &(Pruning){postings, first, is_removed}, failure);
}

/* ---- Looking up ---- */

typedef struct {
    uint32_t tag, start, end;
} PostingList;

static inline const PostingSlot *slot_of(const ShardedPostings *postings, uint64_t key) {
    return slots_of(postings, shard_of(postings, key)) + slot_in_shard(postings, postings_tag(key));
}

/* Finds the lists that may have the first LOOKUP_KEYS of the keys, with no branch that depends on
 * memory. It fetches ahead, into the keys after those too. */
static size_t find_lists(const ShardedPostings *postings, const uint64_t *keys, size_t count,
                         PostingList lists[LOOKUP_KEYS]) {
    size_t found = 0;
    for (size_t i = 0; i < least(count, LOOKUP_KEYS); i++) {
        if (i + AHEAD < count)
            __builtin_prefetch(slot_of(postings, keys[i + AHEAD]));
        const PostingSlot *slot = slot_of(postings, keys[i]);
        const uint32_t tag = postings_tag(keys[i]);
        lists[found] = (PostingList){tag, slot[0].start, slot[1].start};
        found += (slot->tags & tag_bits(tag)) == tag_bits(tag);
    }
    return found;
}

size_t sharded_postings_count(const ShardedPostings *postings, const uint64_t *keys, size_t count,
                              uint32_t first, uint32_t *hits, uint32_t *met) {
    const Posting *entries = postings->entries;
    size_t met_count = 0;
    for (size_t i = 0; i < least(count, AHEAD); i++)
        __builtin_prefetch(slot_of(postings, keys[i]));
    for (size_t done = 0; done < count; done += LOOKUP_KEYS) {
        PostingList lists[LOOKUP_KEYS];
        const size_t found = find_lists(postings, keys + done, count - done, lists);
        for (size_t i = 0; i < found; i++)
            __builtin_prefetch(&entries[lists[i].end - 1]);
        for (const PostingList *list = lists; list < lists + found; list++) {
            const uint32_t tag = list->tag, start = list->start;
            for (uint32_t at = list->end; at > start && entries[at - 1].item >= first; at--) {
                const Posting posting = entries[at - 1];
                const uint32_t is_hit = posting.tag == tag, before = hits[posting.item];
                hits[posting.item] = before + is_hit;
                met[met_count] = posting.item;
                met_count += is_hit & (before == 0);
            }
        }
    }
    return met_count;
}
