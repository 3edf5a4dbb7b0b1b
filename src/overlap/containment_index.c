#include "overlap/containment_index.h"

enum { TASK_DOCUMENTS = 32, COUNTERS_PER_SHINGLE = 4 };

/* What an item takes here, and in each thread's probe. */
enum { BYTES_PER_ITEM = 8, BYTES_PER_ITEM_AND_THREAD = 8 };
enum { MAX_POSTINGS = 1 << 30, MAX_ITEMS = 1 << 30, CHUNK_KEYS = 1 << 20 };

/* A prefix is extended by one in this many of the document's shingles, which a container must then
 * have, as far as they are at most this many levels more common. */
enum { EXTENSION_SHARE = 16, EXTENSION_LEVELS = 12 };

typedef struct {
    SetReader sets;
    Buffer levels;
    char apart[64]; /* from the next thread's cache line */
} LevelScratch;

/* A tier is built a chunk of items at a time. Each gets room for its longest possible prefix, and
 * the gaps are closed afterwards. */
typedef struct {
    ContainmentIndex *index;
    LevelScratch *scratches;
    Numbers keys;
    uint32_t *firsts;  /* by item, in `keys` */
    uint32_t *lengths; /* by item of the chunk */
    size_t first_capacity, needed_capacity, length_capacity;
    size_t chunk; /* its first item */
} ContainmentDraft;

static bool scratches_new(ContainmentDraft *draft, Failure *failure) {
    unsigned threads = draft->index->request->clustering.threads.count;
    draft->scratches = memory_zeroed(threads, sizeof(LevelScratch), failure);
    return draft->scratches != NULL;
}

static void draft_free(ContainmentDraft *draft) {
    unsigned threads = draft->index->request->clustering.threads.count;
    for (unsigned i = 0; draft->scratches && i < threads; i++) {
        buffer_free(&draft->scratches[i].sets.bytes);
        buffer_free(&draft->scratches[i].levels);
    }
    free(draft->scratches);
    free(draft->keys.items);
    free(draft->firsts);
    free(draft->lengths);
}

/* ---- Counting ---- */

/* Goes through a block, and so reads the sets in the order of storage. */
static bool count_block(void *context, size_t number, unsigned thread, Failure *failure) {
    const ContainmentDraft *draft = context;
    const Clustering *clustering = &draft->index->request->clustering;
    const Block *block = &clustering->corpus->blocks[number];
    if (clustering->rule.only_against && !block->order.is_reference)
        return true;
    for (uint64_t at = block->first; at < block->first + block->count; at++) {
        Document document;
        if (!corpus_document(clustering->corpus, at, &document, failure))
            return false;
        if (document.record.size == 0)
            continue;
        const uint64_t *set = read_set(&draft->scratches[thread].sets, &document, failure);
        if (!set)
            return false;
        frequency_count(&draft->index->frequency, set, document.record.size, at);
    }
    return true;
}

bool containment_index_prepare(ContainmentIndex *index, Failure *failure) {
    const Clustering *clustering = &index->request->clustering;
    const ContainmentOrder *order = index->order;
    uint64_t shingles = clustering->rule.only_against ? order->reference_shingles : order->shingles;
    ContainmentDraft draft = {.index = index};
    index->from = index->to = order->references;
    bool ok = scratches_new(&draft, failure) &&
              frequency_init(&index->frequency, shingles * COUNTERS_PER_SHINGLE,
                             clustering->memory / 2, failure);
    index->frequency.tells_unique = true;
    ok = ok && threads_for(clustering->threads, clustering->corpus->block_count, count_block,
                           &draft, failure);
    draft_free(&draft);
    return ok;
}

/* ---- One document's prefix ---- */

static uint32_t shortest_prefix(const ContainmentIndex *index, uint32_t size) {
    return size - containment_least_shared(index->request, size) + 1;
}

static uint32_t longest_prefix(const ContainmentIndex *index, uint32_t size) {
    return (uint32_t)least(size,
                           (uint64_t)shortest_prefix(index, size) + size / EXTENSION_SHARE + 1);
}

/* The shingles under a level, and the first few that are at it. */
typedef struct {
    unsigned level;
    uint32_t at_level, length;
} PrefixCut;

static PrefixCut cut_at(const uint32_t *histogram, uint32_t length) {
    PrefixCut cut = {0, length, length};
    while (histogram[cut.level] < cut.at_level)
        cut.at_level -= histogram[cut.level++];
    return cut;
}

static PrefixCut choose_cut(const ContainmentIndex *index, const uint8_t *levels, uint32_t size) {
    uint32_t histogram[FREQUENCY_LEVELS] = {0};
    for (uint32_t i = 0; i < size; i++)
        histogram[levels[i]]++;
    unsigned level = cut_at(histogram, shortest_prefix(index, size)).level;
    uint32_t cheap = 0;
    for (unsigned at = 0; at < least(level + EXTENSION_LEVELS + 1, FREQUENCY_LEVELS); at++)
        cheap += histogram[at];
    return cut_at(histogram, (uint32_t)least(cheap, longest_prefix(index, size)));
}

static bool find_prefix(void *context, size_t offset, unsigned thread, Failure *failure) {
    const ContainmentDraft *draft = context;
    const ContainmentIndex *index = draft->index;
    const Clustering *clustering = &index->request->clustering;
    LevelScratch *scratch = &draft->scratches[thread];
    const size_t item = draft->chunk + offset;
    Document document;
    if (!corpus_document(clustering->corpus, index->order->numbers[index->from + item], &document,
                         failure))
        return false;
    const uint32_t size = document.record.size;
    const uint64_t *set = read_set(&scratch->sets, &document, failure);
    if (!set || !buffer_reserve(&scratch->levels, size, failure))
        return false;
    uint8_t *levels = (uint8_t *)scratch->levels.data;
    frequency_levels(&index->frequency, set, size, levels);
    PrefixCut cut = choose_cut(index, levels, size);
    /* The level of a shingle that no container has. Inputs that contain none were not counted. */
    const unsigned unshared = clustering->rule.only_against ? 0 : 1;
    uint64_t *keys = draft->keys.items + draft->firsts[item];
    uint32_t length = 0;
    for (uint32_t i = 0; i < size; i++) {
        bool is_tied = levels[i] == cut.level && cut.at_level > 0;
        cut.at_level -= is_tied;
        if ((levels[i] < cut.level || is_tied) && levels[i] > unshared)
            keys[length++] = set[i];
    }
    index->needed[item] = cut.length - shortest_prefix(index, size) + 1;
    draft->lengths[offset] = length >= index->needed[item] ? length : 0;
    return true;
}

/* ---- A tier ---- */

static bool tier_fits(const ContainmentIndex *index, uint64_t items, uint64_t postings) {
    const Clustering *clustering = &index->request->clustering;
    uint64_t per_item = BYTES_PER_ITEM + clustering->threads.count * BYTES_PER_ITEM_AND_THREAD;
    return items <= MAX_ITEMS && postings <= MAX_POSTINGS &&
           index->frequency.size + items * per_item + postings * SHARDED_POSTING_BYTES <=
               clustering->memory;
}

/* Extends the tier by the next chunk, which is empty if the tier is full. */
static bool lay_out_chunk(ContainmentDraft *draft, Failure *failure) {
    ContainmentIndex *index = draft->index;
    size_t item = draft->chunk = index->to - index->from;
    size_t end = draft->keys.count;
    for (; index->to < index->order->count && end - draft->keys.count < CHUNK_KEYS;
         index->to++, item++) {
        Document document;
        if (!corpus_document(index->request->clustering.corpus, index->order->numbers[index->to],
                             &document, failure) ||
            !RESERVE(draft->firsts, draft->first_capacity, item + 2, failure))
            return false;
        uint32_t room = longest_prefix(index, document.record.size);
        if (item > 0 && !tier_fits(index, item + 1, end + room))
            break;
        draft->firsts[item] = (uint32_t)end;
        end += room;
    }
    return RESERVE(draft->keys.items, draft->keys.capacity, end, failure) &&
           RESERVE(index->needed, draft->needed_capacity, item, failure) &&
           RESERVE(draft->lengths, draft->length_capacity, item - draft->chunk, failure);
}

static void close_gaps(ContainmentDraft *draft, size_t count) {
    Numbers *keys = &draft->keys;
    uint32_t *firsts = draft->firsts + draft->chunk;
    for (size_t i = 0; i < count; i++) {
        memmove(keys->items + keys->count, keys->items + firsts[i],
                draft->lengths[i] * sizeof *keys->items);
        firsts[i] = (uint32_t)keys->count;
        keys->count += draft->lengths[i];
    }
    firsts[count] = (uint32_t)keys->count;
}

static void free_tier(ContainmentIndex *index) {
    sharded_postings_free(&index->postings);
    free(index->needed);
    index->needed = NULL;
}

bool containment_index_advance(ContainmentIndex *index, Failure *failure) {
    free_tier(index);
    index->from = index->to;
    ContainmentDraft draft = {.index = index};
    bool ok = scratches_new(&draft, failure);
    for (size_t count = 1; ok && count > 0;) {
        ok = lay_out_chunk(&draft, failure);
        count = index->to - index->from - draft.chunk;
        ok = ok && threads_for_batched(index->request->clustering.threads, count, TASK_DOCUMENTS,
                                       find_prefix, &draft, failure);
        if (ok)
            close_gaps(&draft, count);
    }
    if (ok) {
        ok = sharded_postings_build(&index->postings, draft.keys.items, draft.firsts,
                                    index->to - index->from, index->request->clustering.threads,
                                    failure);
        draft.keys.items = NULL;
    }
    draft_free(&draft);
    return ok;
}

void containment_index_free(ContainmentIndex *index) {
    free_tier(index);
    frequency_free(&index->frequency);
}
