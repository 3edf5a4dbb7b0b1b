#include "partition/gather.h"

#include "store/bins.h"

/* A partition this small stays in the cache from its matching to its clustering. */
#define CACHED_PARTITION MIB
#define MAX_FOR_ONE_THREAD (8 * MIB)
/* Sets may wait in this much memory, or in as much as the corpus takes already. */
#define MODEST_WAITING (96 * MIB)
enum { USUAL_BINS = 1024, MAX_BIN_GROUPS = 1 << 14 };

/* One thread's scratch space. */
typedef struct {
    uint64_t *groups; /* that are complete, and are not worked on yet */
    size_t count, capacity;
    uint64_t bytes;
    uint64_t arrived;   /* bytes of sets since it last reported progress */
    const Block *block; /* whose band keys these are */
    const uint64_t *block_keys;
    Buffer keys, bitmap, parcel, bin;
    char apart[64]; /* from the next thread's cache line */
} Gatherer;

typedef struct {
    const Gathering *of;
    Roster roster;
    Gatherer *gatherers;
    uint64_t partition_bytes, large_bytes, max_waiting, total_bytes;
    _Atomic uint64_t waiting, arrived, temp_bytes;
    SetPlace *parcels;    /* by member */
    atomic_bool *is_late; /* by group: it is left until the end */

    /* A bin is for a run of groups, or for one large group. */
    Bins *bins;
    size_t bin_count;
    uint64_t *bin_starts, *bin_groups; /* each bin's first byte and first group, and one more */
    uint32_t *bin_of;                  /* by group */
} Gather;

/* ---- Partitions ---- */

/* Returns about how much memory a group takes as a partition. */
static uint64_t weigh(const Gather *gather, uint64_t group) {
    const RosterGroup *own = &gather->roster.groups[group];
    return own->bytes + group_size(own) * parcel_bytes(own, gather->of->corpus->bands, 0);
}

static bool is_large(const Gather *gather, uint64_t group) {
    return group_size(&gather->roster.groups[group]) > 2 &&
           weigh(gather, group) > gather->large_bytes;
}

static void release_parcels(Gather *gather, uint64_t first, uint64_t end) {
    for (SetPlace *parcel = gather->parcels + first; parcel < gather->parcels + end; parcel++) {
        if (parcel->memory)
            atomic_fetch_sub_explicit(&gather->waiting, parcel->offset, memory_order_relaxed);
        free((void *)parcel->memory);
        parcel->memory = NULL;
    }
}

/* Runs the task on the gatherer's groups, and frees their sets. */
static bool work_on_groups(Gather *gather, Gatherer *gatherer, Extent bin, unsigned threads,
                           Failure *failure) {
    const Gathering *of = gather->of;
    if (gatherer->count == 0)
        return true;
    PartitionContents contents = {of->corpus,
                                  &gather->roster,
                                  gatherer->groups,
                                  gatherer->count,
                                  gather->parcels,
                                  bin,
                                  of->source.plan->keep != KEEP_FIRST,
                                  of->source.options->temp_dir};
    Partition partition = {.threads = {threads, of->threads.cancel},
                           .memory = of->memory / 2 * threads / of->threads.count};
    bool ok = partition_build(&partition, &contents, failure) &&
              of->task(of->context, &partition, failure);
    gather->temp_bytes += corpus_temp_bytes(&partition.corpus);
    partition_free(&partition);
    for (size_t i = 0; i < gatherer->count; i++) {
        const RosterGroup *group = &gather->roster.groups[gatherer->groups[i]];
        release_parcels(gather, group->first, group[1].first);
    }

    gatherer->count = gatherer->bytes = 0;
    return ok;
}

/* Runs the pair task. `arrived`, unless NULL, is one of the two, and has its set. */
static bool work_on_pair(Gather *gather, unsigned thread, const RosterGroup *group,
                         const Document *arrived, const Extent *bin, Failure *failure) {
    const Gathering *of = gather->of;
    Gatherer *gatherer = &gather->gatherers[thread];
    Document pair[2];
    for (size_t side = 0; side < 2; side++) {
        uint64_t number = gather->roster.members[group->first + side].number;
        const SetPlace *parcel = &gather->parcels[group->first + side];
        if (arrived && arrived->number == number) {
            pair[side] = *arrived;
        } else if (!corpus_document(of->corpus, number, &pair[side], failure) ||
                   (group->bytes &&
                    !(pair[side].set =
                          parcel->memory ? parcel->memory
                                         : extent_read(bin, parcel->offset,
                                                       pair[side].record.size * sizeof(uint64_t),
                                                       side ? &gatherer->parcel : &gatherer->bitmap,
                                                       failure)))) {
            return false;
        }
    }
    bool ok = of->pair_task(of->context, thread, pair, failure);
    if (group->bytes)
        release_parcels(gather, group->first, group->first + 2);
    return ok;
}

/* Takes a complete group, and works on those taken once they fill a partition. */
static bool add_group(Gather *gather, Gatherer *gatherer, uint64_t group, Extent bin,
                      unsigned threads, Failure *failure) {
    if (!RESERVE(gatherer->groups, gatherer->capacity, gatherer->count + 1, failure))
        return false;
    gatherer->groups[gatherer->count++] = group;
    gatherer->bytes += weigh(gather, group);
    return gatherer->bytes < gather->partition_bytes ||
           work_on_groups(gather, gatherer, bin, threads, failure);
}

/* ---- Sets as they arrive ---- */

static bool fill_parcel(Gatherer *gatherer, const Document *document, const uint64_t *set,
                        uint64_t *parcel, size_t bytes, Failure *failure) {
    if (bytes == document->record.size * sizeof *set) {
        memcpy(parcel, set, bytes);
        return true;
    }
    const Block *block = document->block;
    const Extent *keys = &block->sections[SECTION_KEYS];
    if (gatherer->block != block)
        gatherer->block_keys = extent_read(keys, 0, keys->size, &gatherer->keys, failure);
    const uint64_t *bitmap =
        gatherer->block_keys ? document_bitmap(document, &gatherer->bitmap, failure) : NULL;
    gatherer->block = bitmap ? block : NULL;
    if (!bitmap)
        return false;
    for (size_t band = 0; band < block->bands; band++)
        *parcel++ = gatherer->block_keys[band * block->count + (document->number - block->first)];
    size_t words = bitmap_words(document->record.size);
    memcpy(parcel, bitmap, words * sizeof *parcel);
    memcpy(parcel + words, set, document->record.size * sizeof *parcel);
    return true;
}

static bool take_set(void *context, unsigned thread, const Document *document, const uint64_t *set,
                     Failure *failure) {
    Gather *gather = context;
    Gatherer *gatherer = &gather->gatherers[thread];
    uint64_t member = gather->roster.member_of[document->number];
    uint64_t group = gather->roster.members[member].group;
    RosterGroup *own = &gather->roster.groups[group];
    uint64_t bytes = parcel_bytes(own, document->block->bands, document->record.size);
    if ((gatherer->arrived += bytes) >= CACHED_PARTITION) {
        uint64_t arrived =
            atomic_fetch_add(&gather->arrived, gatherer->arrived) + gatherer->arrived;
        gather->of->progress(gather->of->progress_context,
                             (double)arrived / (double)gather->total_bytes);
        gatherer->arrived = 0;
    }
    /* The last set of a group does not wait, so it needs no room. */
    bool completes = own->missing == 1 && !gather->is_late[group];
    if (completes && group_size(own) == 2)
        return work_on_pair(gather, thread, own,
                            &(Document){document->record, document->block, document->number, set},
                            NULL, failure);
    if (!completes && atomic_load_explicit(&gather->waiting, memory_order_relaxed) + bytes >
                          gather->max_waiting) {
        gather->is_late[group] = true;
        return buffer_reserve(&gatherer->parcel, bytes, failure) &&
               fill_parcel(gatherer, document, set, (uint64_t *)gatherer->parcel.data, bytes,
                           failure) &&
               bins_append(gather->bins, gather->bin_of[group],
                           (Slice){gatherer->parcel.data, bytes}, &gather->parcels[member].offset,
                           failure);
    }
    uint64_t *parcel = memory_new(bytes, 1, failure);
    if (!parcel)
        return false;
    gather->parcels[member] =
        (SetPlace){parcel, bytes}; /* in memory, its size in place of an offset */
    atomic_fetch_add_explicit(&gather->waiting, bytes, memory_order_relaxed);
    if (!fill_parcel(gatherer, document, set, parcel, bytes, failure))
        return false;
    if (--own->missing > 0 || gather->is_late[group])
        return true;
    return group_size(own) == 2 ? work_on_pair(gather, thread, own, NULL, NULL, failure)
                                : add_group(gather, gatherer, group, (Extent){0}, 1, failure);
}

static bool supply_originals(Gather *gather, Failure *failure) {
    const Gathering *of = gather->of;
    const Roster *roster = &gather->roster;
    uint64_t *numbers = memory_new(roster->member_count + 1, sizeof *numbers, failure);
    size_t count = 0;
    for (uint64_t number = 0; numbers && number < of->corpus->count; number++) {
        numbers[count] = number;
        count += !(roster->member_of[number] & NEEDS_NO_SET);
    }
    bool ok = numbers && supply_sets(&(SetSupply){of->corpus, of->source, of->threads, numbers,
                                                  count, take_set, gather},
                                     failure);
    free(numbers);
    return ok;
}

static bool finish_gatherer(void *context, size_t index, unsigned thread, Failure *failure) {
    (void)thread;
    Gather *gather = context;
    return work_on_groups(gather, &gather->gatherers[index], (Extent){0}, 1, failure);
}

/* ---- Bins ---- */

static bool plan_bins(Gather *gather, Failure *failure) {
    const Roster *roster = &gather->roster;
    size_t count = roster->group_count;
    if (!(gather->bin_starts = memory_new(count + 1, sizeof(uint64_t), failure)) ||
        !(gather->bin_groups = memory_new(count + 1, sizeof(uint64_t), failure)) ||
        !(gather->bin_of = memory_new(count, sizeof(uint32_t), failure)) ||
        !(gather->is_late = memory_new(count, sizeof(atomic_bool), failure)))
        return false;
    for (size_t group = 0; group < count; group++)
        gather->total_bytes += roster->groups[group].bytes;
    uint64_t bin_bytes = greatest(
        least(gather->total_bytes / USUAL_BINS, gather->of->memory / 8 / gather->of->threads.count),
        2 * gather->partition_bytes);
    uint64_t offset = 0;
    uint64_t bin_end = 0;
    for (size_t group = 0; group < count; offset += roster->groups[group++].bytes) {
        bool is_alone = is_large(gather, group);
        if (is_alone || offset >= bin_end || group % MAX_BIN_GROUPS == 0) {
            gather->bin_starts[gather->bin_count] = offset;
            gather->bin_groups[gather->bin_count++] = group;
            bin_end = is_alone ? 0 : offset + bin_bytes;
        }
        gather->bin_of[group] = (uint32_t)(gather->bin_count - 1);
        atomic_init(&gather->is_late[group], is_alone || roster->groups[group].bytes == 0);
    }
    gather->bin_starts[gather->bin_count] = offset;
    gather->bin_groups[gather->bin_count] = count;
    gather->bins = bins_new(gather->bin_starts, gather->bin_count, gather->of->memory / 8,
                            gather->of->source.options->temp_dir, failure);
    return gather->bins != NULL;
}

/* Works on a bin's late groups. Only a group that is too large for memory is read at random. */
static bool work_on_bin(Gather *gather, size_t index, unsigned thread, unsigned threads,
                        Failure *failure) {
    Gatherer *gatherer = &gather->gatherers[thread];
    Extent bin;
    if (!bins_close(gather->bins, index, &bin, failure))
        return false;
    if (bin.size <= gather->of->memory / 2 * threads / gather->of->threads.count &&
        !(bin.memory = (char *)extent_read(&bin, 0, bin.size, &gatherer->bin, failure)))
        return false;
    for (uint64_t group = gather->bin_groups[index]; group < gather->bin_groups[index + 1]; group++)
        if (gather->is_late[group] &&
            !(group_size(&gather->roster.groups[group]) == 2
                  ? work_on_pair(gather, thread, &gather->roster.groups[group], NULL, &bin, failure)
                  : add_group(gather, gatherer, group, bin, threads, failure)))
            return false;
    return work_on_groups(gather, gatherer, bin, threads, failure);
}

static bool work_on_small_bin(void *context, size_t index, unsigned thread, Failure *failure) {
    Gather *gather = context;
    return is_large(gather, gather->bin_groups[index]) ||
           work_on_bin(gather, index, thread, 1, failure);
}

static bool work_on_bins(Gather *gather, Failure *failure) {
    const Threads threads = gather->of->threads;
    bool ok = threads_for(threads, gather->bin_count, work_on_small_bin, gather, failure);
    for (size_t index = 0; ok && index < gather->bin_count; index++)
        if (is_large(gather, gather->bin_groups[index]))
            ok = work_on_bin(gather, index, 0, threads.count, failure);
    return ok;
}

static void gather_free(Gather *gather) {
    for (unsigned thread = 0; gather->gatherers && thread < gather->of->threads.count; thread++) {
        Gatherer *gatherer = &gather->gatherers[thread];
        free(gatherer->groups);
        buffer_free(&gatherer->keys);
        buffer_free(&gatherer->bitmap);
        buffer_free(&gatherer->parcel);
        buffer_free(&gatherer->bin);
    }
    if (gather->waiting > 0)
        release_parcels(gather, 0, gather->roster.member_count);
    bins_free(gather->bins);
    roster_free(&gather->roster);
    free(gather->gatherers);
    free(gather->parcels);
    free((void *)gather->is_late);
    free(gather->bin_starts);
    free(gather->bin_groups);
    free(gather->bin_of);
}

bool gather_groups(Gathering *gathering, uint64_t *labels, Failure *failure) {
    const Threads threads = gathering->threads;
    uint64_t each = gathering->memory / threads.count;
    Gather gather = {.of = gathering,
                     .partition_bytes = least(CACHED_PARTITION, each / 16),
                     .large_bytes = least(MAX_FOR_ONE_THREAD, each / 4),
                     .max_waiting =
                         least(gathering->memory / 2,
                               greatest(MODEST_WAITING, corpus_resident_bytes(gathering->corpus)))};
    bool ok =
        roster_build(&gather.roster, gathering->corpus, labels, threads, failure) &&
        (gather.gatherers = memory_zeroed(threads.count, sizeof(Gatherer), failure)) &&
        (gather.parcels = memory_zeroed(gather.roster.member_count, sizeof(SetPlace), failure)) &&
        plan_bins(&gather, failure) && supply_originals(&gather, failure) &&
        threads_for(threads, threads.count, finish_gatherer, &gather, failure) &&
        work_on_bins(&gather, failure);
    gathering->temp_bytes = gather.temp_bytes + bins_temp_bytes(gather.bins);
    gather_free(&gather);
    return ok;
}
