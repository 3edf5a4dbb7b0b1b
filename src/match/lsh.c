/* The band tables. Each band's keys are cut by their top bits into pieces small enough for a table
 * that stays in the cache. Pieces are numbered through all the bands: a stage's part is a range of
 * them, and a pass takes as many of those as memory allows. */
#include "match/lsh.h"

#include "hash/buckets.h"
#include "match/bucket.h"

enum { PIECE_ENTRIES = 4096, MAX_PIECES_PER_BAND = 4096, MAX_SLICES = 64 };

/* The pieces are more streams of writes than a processor follows, so each is fetched this far
 * ahead. */
enum { WRITE_AHEAD = 8 };

enum { SLOTS_PER_ENTRY = 8, MAX_SLOTS = 1 << 17 };
#define SLOT_WANTED ((uint32_t)1 << 31)

/* More than this in one pass saves no time, unless a single band needs it. */
#define COMFORTABLE_PASS (16 * MIB)

typedef struct {
    uint64_t key, number;
} KeyEntry;

typedef struct {
    Buckets buckets;
    Numbers shared; /* keys that have two documents or more */
    uint64_t *numbers;
    size_t number_capacity;
    uint32_t *slots;
    size_t slot_capacity;
    BucketScratch bucket;
    Buffer keys;
    char apart[64]; /* from the next thread's cache line */
} LshScratch;

typedef struct {
    const Matching *matching;
    Collector *collectors;
    LshScratch *workers;
    Crowds *crowds;
    size_t per_band;
    size_t first, last; /* the part's pieces */
    size_t from, to;    /* the pass's pieces */

    /* Blocks are scanned in slices, each of which has a row of a number for each piece of the part:
     * at first its entries, and in a pass the place of its next entry. */
    size_t slices;
    uint64_t *places;
    KeyEntry *entries; /* NULL while counting */
    size_t entry_capacity;
} Bands;

static uint64_t *places_of(const Bands *bands, size_t slice) {
    return bands->places + slice * (bands->last - bands->first);
}

static void scan_keys(const Bands *bands, uint64_t *places, const Block *block, size_t band,
                      const uint64_t *keys) {
    const uint64_t *groups = bands->matching->groups;
    const size_t per_band = bands->per_band;
    const size_t from = bands->from;
    const size_t span = bands->to - from;
    KeyEntry *entries = bands->entries;
    places += from - bands->first;
    for (uint64_t number = block->first, end = number + block->count; number < end; number++) {
        uint64_t key = *keys++;
        if (key == 0 || (groups && groups[number] == MATCH_NO_GROUP))
            continue;
        if (groups)
            key ^= hash_mix(groups[number]);
        size_t piece = band * per_band + hash_reduce(key, per_band) - from;
        if (piece >= span)
            continue;
        uint64_t place = places[piece]++;
        if (!entries)
            continue;
        entries[place] = (KeyEntry){key, number};
        __builtin_prefetch(&entries[place + WRITE_AHEAD], 1);
    }
}

static bool scan_slice(void *context, size_t slice, unsigned thread, Failure *failure) {
    Bands *bands = context;
    const Corpus *corpus = bands->matching->corpus;
    size_t first = corpus->block_count * slice / bands->slices;
    size_t last = corpus->block_count * (slice + 1) / bands->slices;
    size_t first_band = bands->from / bands->per_band;
    size_t band_count = tasks_of(bands->to, bands->per_band) - first_band;
    for (const Block *block = corpus->blocks + first; block < corpus->blocks + last; block++) {
        size_t size = block->count * sizeof(uint64_t);
        const uint64_t *keys =
            extent_read(&block->sections[SECTION_KEYS], first_band * size, band_count * size,
                        &bands->workers[thread].keys, failure);
        if (!keys || !cancel_check(bands->matching->threads.cancel, failure))
            return false;
        for (size_t i = 0; i < band_count; i++)
            scan_keys(bands, places_of(bands, slice), block, first_band + i,
                      keys + i * block->count);
    }
    return true;
}

static bool add_crowd(Bands *bands, const uint64_t *numbers, size_t count, Failure *failure) {
    for (size_t i = 1; bands->matching->is_screening && i < count; i++)
        union_find_join(bands->matching->union_find, numbers[0], numbers[i]);
    if (bands->matching->is_screening) {
        bands->matching->is_crowded[numbers[0]] = true;
        return true;
    }
    Crowds *crowds = bands->crowds;
    pthread_mutex_lock(&crowds->lock);
    bool ok = crowds->exist || union_find_init(&crowds->union_find, bands->matching->corpus->count,
                                               ONE_THREAD, failure);
    crowds->exist = ok;
    pthread_mutex_unlock(&crowds->lock);
    for (size_t i = 1; ok && i < count; i++)
        union_find_join(&crowds->union_find, numbers[0], numbers[i]);
    return ok;
}

static bool search_bucket(Bands *bands, unsigned thread, const KeyEntry *entries, uint64_t key,
                          size_t band, Failure *failure) {
    const Matching *matching = bands->matching;
    LshScratch *worker = &bands->workers[thread];
    const uint64_t *next = worker->buckets.next;
    uint64_t head = buckets_first(&worker->buckets, key);
    size_t count = 0;
    for (uint64_t item = head; item != BUCKETS_END; item = next[item])
        count++;
    if (!RESERVE(worker->numbers, worker->number_capacity, count, failure))
        return false;
    for (uint64_t item = head, at = count; item != BUCKETS_END; item = next[item])
        worker->numbers[--at] = entries[item].number;
    if (bands->crowds->exist &&
        union_find_connects(&bands->crowds->union_find, worker->numbers, count))
        return true;
    bool is_crowded = false;
    return bucket_search(&bands->collectors[thread], &worker->bucket, worker->numbers, count, band,
                         matching->memory / 2 / matching->threads.count, &is_crowded, failure) &&
           (!is_crowded || add_crowd(bands, worker->numbers, count, failure));
}

/* Most keys are alone, and most buckets are connected by an earlier band. This drops nearly all of
 * both from a piece, in order, for a fraction of what the hash table takes: each entry is compared
 * only with the first that falls into the same slot of a sparse array. */
static bool sift_piece(const Matching *matching, LshScratch *worker, KeyEntry *entries,
                       size_t *count, Failure *failure) {
    const size_t size = *count;
    const size_t mask = least(power_of_two_above(size * SLOTS_PER_ENTRY), MAX_SLOTS) - 1;
    const UnionFind *union_find = matching->union_find;
    if (size >= SLOT_WANTED)
        return true;
    if (!RESERVE(worker->slots, worker->slot_capacity, mask + 1 + size, failure))
        return false;
    uint32_t *slots = worker->slots;
    uint32_t *later = slots + mask + 1;
    for (size_t i = size; i-- > 0;)
        slots[entries[i].key & mask] = (uint32_t)i;
    size_t later_count = 0;
    for (size_t i = 0; i < size; i++) {
        later[later_count] = (uint32_t)i;
        later_count += slots[entries[i].key & mask] != i;
    }
    for (size_t i = 0; union_find && i < later_count; i++) {
        const KeyEntry *entry = &entries[later[i]];
        const KeyEntry *first = &entries[slots[entry->key & mask]];
        union_find_prefetch(union_find, first->key == entry->key ? entry->number : 0);
        union_find_prefetch(union_find, first->key == entry->key ? first->number : 0);
    }
    for (size_t i = 0; i < later_count; i++) {
        const KeyEntry *entry = &entries[later[i]];
        uint32_t *slot = &slots[entry->key & mask];
        const KeyEntry *first = &entries[*slot & ~SLOT_WANTED];
        if (!union_find || first->key != entry->key ||
            !union_find_connects(union_find, (uint64_t[]){first->number, entry->number}, 2))
            *slot |= SLOT_WANTED;
    }
    size_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        later[kept] = (uint32_t)i;
        kept += slots[entries[i].key & mask] / SLOT_WANTED;
    }
    for (size_t i = 0; i < kept; i++)
        entries[i] = entries[later[i]];
    *count = kept;
    return true;
}

static bool search_piece(void *context, size_t index, unsigned thread, Failure *failure) {
    Bands *bands = context;
    LshScratch *worker = &bands->workers[thread];
    size_t piece = bands->from + index;
    const uint64_t *ends = places_of(bands, bands->slices - 1) + (bands->from - bands->first);
    size_t start = index ? ends[index - 1] : 0;
    KeyEntry *entries = bands->entries + start;
    size_t count = ends[index] - start;
    /* A huge piece is one huge bucket, not many keys. */
    if (!sift_piece(bands->matching, worker, entries, &count, failure) ||
        !buckets_reset(&worker->buckets, 2 * least(count, (size_t)4 * PIECE_ENTRIES), failure))
        return false;
    worker->shared.count = 0;
    for (size_t i = 0; i < count; i++) {
        if (!buckets_add(&worker->buckets, entries[i].key, failure))
            return false;
        const uint64_t *next = worker->buckets.next;
        bool is_second = next[i] != BUCKETS_END && next[next[i]] == BUCKETS_END;
        if (is_second && !numbers_add(&worker->shared, entries[i].key, failure))
            return false;
    }
    for (size_t i = 0; i < worker->shared.count; i++)
        if (!search_bucket(bands, thread, entries, worker->shared.items[i], piece / bands->per_band,
                           failure))
            return false;
    return true;
}

/* Chooses the pieces of band keys for the next pass, and turns their counts into offsets in the
 * array of entries. Returns the number of entries. */
static uint64_t plan_pass(Bands *bands) {
    const Matching *matching = bands->matching;
    uint64_t most = least(matching->memory / 2 / sizeof(KeyEntry),
                          greatest(COMFORTABLE_PASS / sizeof(KeyEntry), matching->corpus->count));
    uint64_t total = 0;
    for (bands->from = bands->to; bands->to < bands->last; bands->to++) {
        size_t column = bands->to - bands->first;
        uint64_t size = 0;
        for (size_t slice = 0; slice < bands->slices; slice++)
            size += places_of(bands, slice)[column];
        if (total > 0 && total + size > most)
            break;
        for (size_t slice = 0; slice < bands->slices; slice++) {
            uint64_t *place = &places_of(bands, slice)[column];
            total += *place;
            *place = total - *place;
        }
    }
    return total;
}

static bool run_passes(Bands *bands, Failure *failure) {
    const Matching *matching = bands->matching;
    bands->from = bands->first;
    bands->to = bands->last;
    if (!threads_for(matching->threads, bands->slices, scan_slice, bands, failure))
        return false;
    for (bands->to = bands->first; bands->to < bands->last;) {
        uint64_t count = plan_pass(bands);
        if (!bands->entries || count > bands->entry_capacity) {
            free(bands->entries);
            bands->entry_capacity = count + count / 16;
            bands->entries =
                memory_new(bands->entry_capacity + WRITE_AHEAD, sizeof(KeyEntry), failure);
        }
        if (!bands->entries ||
            !threads_for(matching->threads, bands->slices, scan_slice, bands, failure) ||
            !threads_for(matching->threads, bands->to - bands->from, search_piece, bands, failure))
            return false;
        if (matching->progress)
            matching->progress(matching->progress_context,
                               (double)(bands->to - bands->first) /
                                   (double)(bands->last - bands->first));
    }
    return true;
}

bool lsh_search(const Matching *matching, Collector *collectors, Crowds *crowds, Failure *failure) {
    const Corpus *corpus = matching->corpus;
    if (corpus->count < 2)
        return true;
    uint64_t parts = greatest(matching->parts, 1);
    Bands bands = {.matching = matching, .collectors = collectors, .crowds = crowds};
    bands.per_band = least(corpus->count / PIECE_ENTRIES + 1, MAX_PIECES_PER_BAND) *
                     ((parts + corpus->bands - 1) / corpus->bands);
    bands.first = (size_t)((uint128)bands.per_band * corpus->bands * matching->part / parts);
    bands.last = (size_t)((uint128)bands.per_band * corpus->bands * (matching->part + 1) / parts);
    bands.slices = least(matching->threads.count, MAX_SLICES);
    bands.workers = memory_zeroed(matching->threads.count, sizeof(LshScratch), failure);
    if (!bands.workers)
        return false;
    bands.places =
        memory_zeroed(bands.slices * (bands.last - bands.first), sizeof(uint64_t), failure);
    bool ok = bands.places && run_passes(&bands, failure);
    for (LshScratch *worker = bands.workers; worker < bands.workers + matching->threads.count;
         worker++) {
        buckets_free(&worker->buckets);
        free(worker->shared.items);
        free(worker->numbers);
        free(worker->slots);
        bucket_scratch_free(&worker->bucket);
        buffer_free(&worker->keys);
    }
    free(bands.workers);
    free(bands.places);
    free(bands.entries);
    return ok;
}
