#include "repeats/sightings.h"

#include "hash/table.h"
#include "store/scatter.h"

/* More bins keep each table in a nearer cache, where the memory has room for their buffers. */
enum { MIN_BINS = 256, MAX_BINS = 1024, BYTES_PER_BIN = 32 * KIB };
enum { SPLIT_BINS = 32, MAX_WAITING = 1024 };

/* A table's value is a document's number, and then this many bits of the anchor. With those that
 * pick the bin, two different runs are told apart by 64 bits, and by at least 28 more unless they
 * have their anchor in common. */
enum { CHECK_BITS = 20 };
#define CHECK_MASK (((uint64_t)1 << CHECK_BITS) - 1)

/* A table is at least a quarter full, and takes half as much again while it grows. */
enum { BYTES_PER_KEY = 6 * sizeof(TableSlot) };

/* A Sighting as it is stored. */
typedef struct {
    uint64_t anchor;
    uint64_t within : 48, count : 15, is_counted : 1;
    uint32_t run, at;
    uint64_t hashes[];
} SightingRecord;

struct Sightings {
    uint64_t most;
    Threads threads;
    const char *temp_dir;
    size_t bins;
    Scatter *scatter;
    _Atomic uint64_t split_bytes;
};

typedef struct {
    uint64_t count;
    uint64_t first, last; /* of the documents that have it */
} SightingAnchor;

/* One thread's work on a bin. */
typedef struct {
    Sightings *of;
    const uint64_t *run_firsts;
    RepeatCallback *take;
    void *context;
    uint64_t memory;

    Table anchors; /* to their places in `known` */
    SightingAnchor *known;
    size_t known_capacity;
    Table firsts;
    bool is_full;   /* the tables have outgrown the memory */
    Scatter *split; /* takes the bin then */
    Buffer piece;
    Repeat waiting[MAX_WAITING];
    size_t waiting_count;
} BinSweep;

Sightings *sightings_new(uint64_t most, Threads threads, uint64_t memory, const char *temp_dir,
                         Failure *failure) {
    Sightings *sightings = memory_new(1, sizeof *sightings, failure);
    if (!sightings)
        return NULL;
    size_t bins = greatest(least(memory / threads.count / BYTES_PER_BIN, MAX_BINS), MIN_BINS);
    *sightings = (Sightings){
        most, threads, temp_dir, bins, scatter_new(threads, bins, memory, temp_dir, failure), 0};
    if (sightings->scatter)
        return sightings;
    free(sightings);
    return NULL;
}

void sightings_free(Sightings *sightings) {
    if (sightings)
        scatter_free(sightings->scatter);
    free(sightings);
}

uint64_t sightings_temp_bytes(const Sightings *sightings) {
    return sightings ? scatter_temp_bytes(sightings->scatter) + sightings->split_bytes : 0;
}

static bool store(Scatter *scatter, size_t bins, unsigned thread, const Sighting *sighting,
                  Failure *failure) {
    size_t size = sighting->count * sizeof(uint64_t);
    SightingRecord *record = scatter_add(scatter, thread, hash_reduce(sighting->anchor, bins),
                                         sizeof *record + size, failure);
    if (!record)
        return false;
    *record = (SightingRecord){
        sighting->anchor,         sighting->document.within & (SIGHTING_MAX_DOCUMENTS - 1),
        sighting->count & 0x7FFF, sighting->is_counted,
        sighting->document.run,   sighting->at};
    memcpy(record->hashes, sighting->hashes, size);
    return true;
}

bool sightings_add(Sightings *sightings, unsigned thread, const Sighting *sighting,
                   Failure *failure) {
    return store(sightings->scatter, sightings->bins, thread, sighting, failure);
}

/* ---- The sweeps ---- */

#define FOR_EACH_RECORD(record, piece)                                                             \
    for (const SightingRecord *(record) = (const SightingRecord *)(piece).data;                    \
         (const char *)(record) < (piece).data + (piece).size;                                     \
         (record) = (const SightingRecord *)((record)->hashes + (record)->count))

static bool has_room(BinSweep *sweep) {
    sweep->is_full |=
        (2 * sweep->anchors.count + sweep->firsts.count) * BYTES_PER_KEY > sweep->memory;
    return !sweep->is_full;
}

static uint64_t document_of(const BinSweep *sweep, const SightingRecord *record) {
    return sweep->run_firsts[record->run] + record->within;
}

static bool count_anchors(void *context, Slice piece, Failure *failure) {
    BinSweep *sweep = context;
    if (!has_room(sweep))
        return true;
    FOR_EACH_RECORD(record, piece) {
        const uint64_t document = document_of(sweep, record);
        uint64_t *place = table_claim(&sweep->anchors, record->anchor, failure);
        if (!place || !RESERVE(sweep->known, sweep->known_capacity, sweep->anchors.count, failure))
            return false;
        if (*place == TABLE_ABSENT)
            sweep->known[ *place = sweep->anchors.count - 1] =
                (SightingAnchor){0, document, document};
        SightingAnchor *anchor = &sweep->known[*place];
        *anchor =
            (SightingAnchor){anchor->count + record->is_counted, least(anchor->first, document),
                             greatest(anchor->last, document)};
    }
    return true;
}

/* Whether the record's anchor is common, and is in a later document too, or else in an earlier one.
 * If so, its slots are fetched ahead. */
static inline bool is_wanted(const BinSweep *sweep, const SightingRecord *record, bool for_later) {
    const SightingAnchor *anchor = &sweep->known[table_get(&sweep->anchors, record->anchor)];
    if (anchor->count <= sweep->of->most ||
        document_of(sweep, record) == (for_later ? anchor->last : anchor->first))
        return false;
    for (size_t i = 0; i < record->count; i++)
        __builtin_prefetch(table_home(&sweep->firsts, record->hashes[i]));
    return true;
}

static uint64_t value_of(const BinSweep *sweep, const SightingRecord *record) {
    return document_of(sweep, record) << CHECK_BITS | (record->anchor & CHECK_MASK);
}

/* A hash that another anchor has taken goes under the next key. */
static inline bool is_of_other_anchor(uint64_t stored, uint64_t value) {
    return stored != TABLE_ABSENT && ((stored ^ value) & CHECK_MASK);
}

static bool find_firsts(void *context, Slice piece, Failure *failure) {
    BinSweep *sweep = context;
    if (!has_room(sweep))
        return true;
    FOR_EACH_RECORD(record, piece) {
        const uint64_t value = value_of(sweep, record);
        for (size_t i = 0, count = is_wanted(sweep, record, true) ? record->count : 0; i < count;
             i++) {
            uint64_t key = record->hashes[i];
            uint64_t *first = NULL;
            while ((first = table_claim(&sweep->firsts, key, failure)) &&
                   is_of_other_anchor(*first, value))
                key++;
            if (!first)
                return false;
            *first = least(*first, value);
        }
    }
    return true;
}

static bool hand_over(BinSweep *sweep, Failure *failure) {
    size_t count = sweep->waiting_count;
    sweep->waiting_count = 0;
    return count == 0 || sweep->take(sweep->context, sweep->waiting, count, failure);
}

static bool report_repeats(void *context, Slice piece, Failure *failure) {
    BinSweep *sweep = context;
    FOR_EACH_RECORD(record, piece) {
        if (!is_wanted(sweep, record, false))
            continue;
        if (sweep->waiting_count + record->count > MAX_WAITING && !hand_over(sweep, failure))
            return false;
        const uint64_t value = value_of(sweep, record);
        Repeat *open = NULL;
        for (uint32_t i = 0; i < record->count; i++) {
            uint64_t key = record->hashes[i];
            uint64_t first = 0;
            while (is_of_other_anchor(first = table_get(&sweep->firsts, key), value))
                key++;
            if (first >= value) {
                open = NULL;
                continue;
            }
            if (!open) {
                open = &sweep->waiting[sweep->waiting_count++];
                *open = (Repeat){value >> CHECK_BITS, 0, record->at + i, 0};
            }
            open->source = greatest(open->source, first >> CHECK_BITS);
            open->end = record->at + i + 1;
        }
    }
    return true;
}

/* Gives each hash a record and an anchor of its own, so that even one anchor's hashes are parted.
 */
static bool split_records(void *context, Slice piece, Failure *failure) {
    BinSweep *sweep = context;
    FOR_EACH_RECORD(record, piece) {
        for (uint32_t i = 0; i < record->count; i++) {
            Sighting single = {hash_mix(record->anchor + record->hashes[i]),
                               {record->run, record->within},
                               record->at + i,
                               record->is_counted,
                               &record->hashes[i],
                               1};
            if (!store(sweep->split, SPLIT_BINS, 0, &single, failure))
                return false;
        }
    }
    return true;
}

// NOLINTNEXTLINE(misc-no-recursion): each level has a 32nd of the distinct hashes
static bool sweep_bin(BinSweep *sweep, const Scatter *scatter, size_t bin, Failure *failure) {
    sweep->is_full = false;
    /* Bins are much alike, so the last one tells what to expect. */
    if (!table_reset(&sweep->anchors, sweep->anchors.count, failure) ||
        !table_reset(&sweep->firsts, sweep->firsts.count, failure) ||
        !scatter_visit(scatter, bin, &sweep->piece, count_anchors, sweep, failure) ||
        !scatter_visit(scatter, bin, &sweep->piece, find_firsts, sweep, failure))
        return false;
    if (!sweep->is_full)
        return scatter_visit(scatter, bin, &sweep->piece, report_repeats, sweep, failure) &&
               hand_over(sweep, failure);
    table_free(&sweep->anchors);
    table_free(&sweep->firsts);
    Scatter *split = sweep->split = scatter_new((Threads){1, sweep->of->threads.cancel}, SPLIT_BINS,
                                                sweep->memory / 4, sweep->of->temp_dir, failure);
    bool ok = split && scatter_visit(scatter, bin, &sweep->piece, split_records, sweep, failure);
    for (size_t part = 0; ok && part < SPLIT_BINS; part++)
        ok = sweep_bin(sweep, split, part, failure);
    sweep->of->split_bytes += scatter_temp_bytes(split);
    scatter_free(split);
    return ok;
}

static bool sweep_task(void *sweeps, size_t bin, unsigned thread, Failure *failure) {
    BinSweep *sweep = (BinSweep *)sweeps + thread;
    return sweep_bin(sweep, sweep->of->scatter, bin, failure);
}

bool sightings_find_repeats(Sightings *sightings, const uint64_t *run_firsts, Threads threads,
                            uint64_t memory, RepeatCallback *take, void *context,
                            Failure *failure) {
    BinSweep *sweeps = memory_new(threads.count, sizeof *sweeps, failure);
    if (!sweeps)
        return false;
    for (unsigned i = 0; i < threads.count; i++)
        sweeps[i] = (BinSweep){sightings, run_firsts, take, context,
                               .memory = greatest(memory / threads.count, 64 * BYTES_PER_KEY)};
    bool ok = threads_for(threads, sightings->bins, sweep_task, sweeps, failure);
    for (unsigned i = 0; i < threads.count; i++) {
        table_free(&sweeps[i].anchors);
        table_free(&sweeps[i].firsts);
        free(sweeps[i].known);
        buffer_free(&sweeps[i].piece);
    }
    free(sweeps);
    return ok;
}
