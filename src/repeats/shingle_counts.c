#include "repeats/shingle_counts.h"

#include "hash/cuckoo.h"
#include "hash/table.h"
#include "store/spill.h"

enum { PARTITION_BITS = 8, PARTITIONS = 1 << PARTITION_BITS, SET_SHARDS = 64, SPILL_FILES = 8 };
#define MAX_RUN_BYTES (4 * MIB)
#define MAX_RESIDENT_RUNS (64 * MIB)

/* A run starts with where each partition starts in it, and where the last ends. */
enum { RUN_HEAD = PARTITIONS + 1 };

typedef struct {
    Numbers waiting;
    Buffer run;
    Table table;
    bool is_full; /* the table has outgrown its memory */
    uint8_t *filter;
    size_t filter_capacity;
    char apart[64]; /* from the next thread's cache line */
} CountScratch;

typedef struct {
    pthread_mutex_t lock;
    Cuckoo fingerprints; /* the densest table: one for each distinct set is all that grows */
} SetShard;

struct ShingleCounts {
    Threads threads;
    uint64_t memory;
    size_t run_shingles;
    SetShard seen[SET_SHARDS];
    Spill spills[SPILL_FILES];

    pthread_mutex_t lock; /* over the runs and the callback */
    Extent *runs;
    size_t run_count, run_capacity;
    uint64_t resident, total;

    uint64_t most;
    CountCallback *take;
    void *context;
    CountScratch scratch[];
};

ShingleCounts *shingle_counts_new(Threads threads, uint64_t memory, const char *temp_dir,
                                  Failure *failure) {
    ShingleCounts *counts =
        memory_zeroed(1, sizeof *counts + threads.count * sizeof(CountScratch), failure);
    if (!counts)
        return NULL;
    counts->threads = threads;
    counts->memory = memory;
    counts->run_shingles =
        greatest(least(memory / 6 / threads.count, MAX_RUN_BYTES) / sizeof(uint64_t), PARTITIONS);
    counts->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    for (size_t i = 0; i < SET_SHARDS; i++)
        counts->seen[i].lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    for (size_t i = 0; i < SPILL_FILES; i++)
        spill_init(&counts->spills[i], temp_dir);
    return counts;
}

void shingle_counts_free(ShingleCounts *counts) {
    if (!counts)
        return;
    for (size_t i = 0; i < SET_SHARDS; i++) {
        pthread_mutex_destroy(&counts->seen[i].lock);
        cuckoo_free(&counts->seen[i].fingerprints);
    }
    for (size_t i = 0; i < SPILL_FILES; i++)
        spill_free(&counts->spills[i]);
    for (size_t i = 0; i < counts->run_count; i++)
        free(counts->runs[i].memory);
    for (CountScratch *own = counts->scratch; own < counts->scratch + counts->threads.count;
         own++) {
        free(own->waiting.items);
        buffer_free(&own->run);
        table_free(&own->table);
        free(own->filter);
    }
    pthread_mutex_destroy(&counts->lock);
    free(counts->runs);
    free(counts);
}

uint64_t shingle_counts_temp_bytes(const ShingleCounts *counts) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < SPILL_FILES; i++)
        bytes += counts->spills[i].size;
    return bytes;
}

/* ---- Runs ---- */

/* A counting sort. Filling each partition from its end leaves the head pointing at the starts. */
static void sort_run(const Numbers *shingles, uint64_t *run) {
    uint64_t places[RUN_HEAD] = {RUN_HEAD};
    for (size_t i = 0; i < shingles->count; i++)
        places[shingles->items[i] >> (64 - PARTITION_BITS)]++;
    for (size_t i = 0; i < PARTITIONS; i++)
        places[i + 1] += places[i];
    for (size_t i = 0; i < shingles->count; i++)
        run[--places[shingles->items[i] >> (64 - PARTITION_BITS)]] = shingles->items[i];
    memcpy(run, places, sizeof places);
}

static bool end_run(void *context, size_t owner, unsigned thread, Failure *failure) {
    (void)thread;
    ShingleCounts *counts = context;
    CountScratch *own = &counts->scratch[owner];
    Extent run = {.size = (RUN_HEAD + own->waiting.count) * sizeof(uint64_t)};
    if (own->waiting.count == 0)
        return true;
    if (!buffer_reserve(&own->run, run.size, failure))
        return false;
    sort_run(&own->waiting, (uint64_t *)own->run.data);
    pthread_mutex_lock(&counts->lock);
    bool stays = (counts->resident += run.size) <= least(counts->memory / 4, MAX_RESIDENT_RUNS);
    counts->total += own->waiting.count;
    pthread_mutex_unlock(&counts->lock);
    own->waiting.count = 0;
    if (!(stays ? (run.memory = memory_copy(own->run.data, run.size, failure)) != NULL
                : spill_append(&counts->spills[owner % SPILL_FILES], own->run.data, run.size, &run,
                               failure)))
        return false;
    pthread_mutex_lock(&counts->lock);
    bool ok = RESERVE(counts->runs, counts->run_capacity, counts->run_count + 1, failure);
    if (ok)
        counts->runs[counts->run_count++] = run;
    else
        free(run.memory);
    pthread_mutex_unlock(&counts->lock);
    return ok;
}

static bool is_new_set(ShingleCounts *counts, const uint64_t *set, size_t size, bool *is_new,
                       Failure *failure) {
    uint64_t key = hash_mix(set_fingerprint(set, size) + size);
    SetShard *shard = &counts->seen[hash_reduce(key, SET_SHARDS)];
    pthread_mutex_lock(&shard->lock);
    uint32_t old = 0;
    bool ok = (shard->fingerprints.buckets || cuckoo_reset(&shard->fingerprints, 0, failure)) &&
              cuckoo_put(&shard->fingerprints, key, 0, &old, failure);
    *is_new = old == CUCKOO_ABSENT;
    pthread_mutex_unlock(&shard->lock);
    return ok;
}

bool shingle_counts_add(ShingleCounts *counts, unsigned thread, const uint64_t *set, size_t size,
                        Failure *failure) {
    Numbers *waiting = &counts->scratch[thread].waiting;
    bool is_new = false;
    if (size > 0 && !is_new_set(counts, set, size, &is_new, failure))
        return false;
    for (size_t done = 0, step = 0; is_new && done < size; done += step) {
        step = least(size - done, counts->run_shingles - waiting->count);
        if (!RESERVE(waiting->items, waiting->capacity, waiting->count + step, failure))
            return false;
        memcpy(waiting->items + waiting->count, set + done, step * sizeof *set);
        waiting->count += step;
        if (waiting->count == counts->run_shingles && !end_run(counts, thread, thread, failure))
            return false;
    }
    return true;
}

/* ---- Counting ---- */

/* The shingles of a partition whose low bits have this value. A table that outgrows its memory is
 * started again for each half of them. */
typedef struct {
    size_t partition;
    uint64_t mask, value;
} ShingleRange;

static const uint64_t *read_slice(const Extent *run, size_t partition, Buffer *scratch,
                                  size_t *count, Failure *failure) {
    uint64_t ends[2];
    if (!extent_copy(run, partition * sizeof *ends, sizeof ends, ends, failure))
        return NULL;
    *count = ends[1] - ends[0];
    return extent_read(run, ends[0] * sizeof *ends, *count * sizeof *ends, scratch, failure);
}

/* Most shingles are rare. A byte that several share, and that stops at its greatest value, can only
 * count too high; so it keeps the rare ones out of the table, and never a common one. */
static bool count_slices(const ShingleCounts *counts, CountScratch *own, ShingleRange range,
                         size_t filter_size, bool is_exact, Failure *failure) {
    const uint64_t max_keys =
        counts->memory / 2 / counts->threads.count / (6 * sizeof(TableSlot)) + 2;
    const uint64_t passing = least(counts->most + 1, UINT8_MAX);
    uint8_t *filter = own->filter;
    for (size_t run = 0; run < counts->run_count; run++) {
        size_t size = 0;
        const uint64_t *slice =
            read_slice(&counts->runs[run], range.partition, &own->run, &size, failure);
        if (!slice || !cancel_check(counts->threads.cancel, failure))
            return false;
        for (size_t i = 0; !is_exact && i < size; i++) {
            uint8_t *cell = &filter[hash_reduce(slice[i] << PARTITION_BITS, filter_size)];
            *cell = (uint8_t)(*cell + (*cell != UINT8_MAX));
        }
        for (size_t i = 0; is_exact && i < size; i++) {
            if (filter[hash_reduce(slice[i] << PARTITION_BITS, filter_size)] < passing ||
                (slice[i] & range.mask) != range.value)
                continue;
            uint64_t *count = table_claim(&own->table, slice[i], failure);
            if (!count)
                return false;
            *count = *count == TABLE_ABSENT ? 1 : *count + 1;
            if (own->table.count > max_keys) {
                own->is_full = true;
                return true;
            }
        }
    }
    return true;
}

static bool count_range(ShingleCounts *counts, CountScratch *own, ShingleRange range,
                        size_t filter_size, Failure *failure) {
    own->is_full = false;
    if (!table_reset(&own->table, 0, failure) ||
        !count_slices(counts, own, range, filter_size, true, failure))
        return false;
    if (own->is_full) {
        ShingleRange halves[2] = {
            {range.partition, 2 * range.mask + 1, range.value},
            {range.partition, 2 * range.mask + 1, range.value + range.mask + 1}};
        return count_range(counts, own, halves[0], filter_size, failure) &&
               count_range(counts, own, halves[1], filter_size, failure);
    }
    bool ok = true;
    pthread_mutex_lock(&counts->lock);
    for (const TableSlot *slot = own->table.slots; ok && slot < own->table.slots + own->table.size;
         slot++)
        ok = slot->value == TABLE_ABSENT || slot->value <= counts->most ||
             counts->take(counts->context, slot->key, slot->value, failure);
    pthread_mutex_unlock(&counts->lock);
    return ok;
}

static bool count_partition(void *context, size_t partition, unsigned thread, Failure *failure) {
    ShingleCounts *counts = context;
    CountScratch *own = &counts->scratch[thread];
    ShingleRange whole = {partition, 0, 0};
    /* A cell then holds a quarter of what passes, on average. */
    size_t filter_size = least(4 * counts->total / PARTITIONS / least(counts->most + 1, UINT8_MAX),
                               counts->memory / 4 / counts->threads.count) +
                         1;
    if (!RESERVE(own->filter, own->filter_capacity, filter_size, failure))
        return false;
    memset(own->filter, 0, filter_size);
    return count_slices(counts, own, whole, filter_size, false, failure) &&
           count_range(counts, own, whole, filter_size, failure);
}

bool shingle_counts_above(ShingleCounts *counts, uint64_t most, CountCallback *take, void *context,
                          Failure *failure) {
    for (size_t i = 0; i < SET_SHARDS; i++)
        cuckoo_free(&counts->seen[i].fingerprints);
    counts->most = most;
    counts->take = take;
    counts->context = context;
    Threads threads = {counts->run_count > 0 ? counts->threads.count : 1, counts->threads.cancel};
    return threads_for(threads, counts->threads.count, end_run, counts, failure) &&
           threads_for(threads, PARTITIONS, count_partition, counts, failure);
}
