/* The prefix-filter join (Bayardo, Ma and Srikant; Xiao, Wang, Lin and Yu).
 *
 * With shingles in one order, sets x and y with |y| <= |x| and J >= t share a shingle among the
 * first |x| - ceil(t |x|) + 1 of x and the first |y| - ceil(2t / (1 + t) |y|) + 1 of y. Documents
 * are taken by size. Each is indexed under its short prefix, and looks up the earlier ones by its
 * long one. With the rarest first, documents that share only a template never meet.
 *
 * The index covers as many documents at a time as memory allows: a tier. */
#include "match/prefix_join.h"

#include "hash/postings.h"
#include "match/frequency_order.h"
#include "match/skip_connected.h"

enum {
    TASK_ITEMS = 64,
    CROWD_SAMPLING = 8,
    PREFIX_STEPS = 8,
    SIFTED_TOKENS = 128,
    BYTES_PER_POSTING = 20,
    MAX_POSTINGS = 1 << 30,
    MAX_ITEMS = 1 << 30
};

/* References are indexed under tokens of their own, which only inputs look up. */
#define REFERENCE_MARK (HASH_GOLDEN >> 8)

typedef struct {
    uint64_t number;
    uint32_t size, room; /* as in summary_room */
} JoinItem;

typedef struct {
    SetReader sets;
    Buffer bitmap;
    uint64_t *tokens;
    size_t token_capacity;
    uint32_t *seen_by; /* for each item of the tier, the last probe that met it */
    uint32_t probes;
    char apart[64];
} JoinScratch;

typedef struct {
    const Matching *matching;
    Collector *collectors;
    JoinScratch *workers;
    JoinItem *items;
    size_t count, capacity;
    FrequencyOrder frequency;
    uint64_t sampling; /* one item in this many is counted */

    size_t from, to; /* the tier's items */
    size_t probe_to; /* the end of those that could match one of them */
    SetSummary *summaries;
    uint32_t *firsts;
    uint64_t *tokens, *bitmaps;
    Postings postings;
    _Atomic uint32_t *runs; /* for each posting, how many before it are known to be connected */
} Join;

/* One document's search of the tier. */
typedef struct {
    Join *join;
    JoinScratch *worker;
    Collector *collector;
    SetSummary summary;
    uint32_t from, to; /* the items that it may pair with, counted within the tier */
    uint64_t root;
} JoinProbe;

static int compare_items(const void *left, const void *right) {
    const JoinItem *a = left;
    const JoinItem *b = right;
    return a->size != b->size ? compare_numbers(a->size, b->size)
                              : compare_numbers(a->number, b->number);
}

static bool list_items(Join *join, uint64_t *shingles, Failure *failure) {
    const Matching *matching = join->matching;
    for (uint64_t number = 0; number < matching->corpus->count; number++) {
        if (matching->groups && matching->groups[number] == MATCH_NO_GROUP)
            continue;
        Document document;
        if (!corpus_document(matching->corpus, number, &document, failure) ||
            !RESERVE(join->items, join->capacity, join->count + 1, failure))
            return false;
        if (document.record.size > 0)
            join->items[join->count++] =
                (JoinItem){number, document.record.size, (uint32_t)summary_room(&document)};
        *shingles += document.record.size;
    }
    return true;
}

static const uint64_t *set_of_item(Join *join, JoinScratch *worker, size_t item, Document *document,
                                   Failure *failure) {
    return corpus_document(join->matching->corpus, join->items[item].number, document, failure)
               ? read_set(&worker->sets, document, failure)
               : NULL;
}

static bool count_shingles(void *context, size_t item, unsigned thread, Failure *failure) {
    Join *join = context;
    if (hash_reduce(hash_mix(item), join->sampling) != 0)
        return true;
    Document document;
    const uint64_t *set = set_of_item(join, &join->workers[thread], item, &document, failure);
    if (set)
        frequency_count(&join->frequency, set, document.record.size, item);
    return set != NULL;
}

/* Puts the item's `length` rarest shingles, as tokens, at the front of worker->tokens. */
static bool find_prefix(Join *join, JoinScratch *worker, size_t item, size_t length,
                        Document *document, Failure *failure) {
    const uint64_t *set = set_of_item(join, worker, item, document, failure);
    if (!set || !RESERVE(worker->tokens, worker->token_capacity, document->record.size, failure))
        return false;
    frequency_prefix(&join->frequency, set, document->record.size, length, worker->tokens);
    return true;
}

static uint32_t short_prefix(const Join *join, uint32_t size) {
    Ratio t = join->matching->rule.bound.threshold;
    uint64_t sum = t.numerator + t.denominator;
    return size - (uint32_t)(((uint128)size * 2 * t.numerator + sum - 1) / sum) + 1;
}

static uint32_t least_partner(const Join *join, size_t item) {
    return bound_least_size(&join->matching->rule.bound, join->items[item].size);
}

static bool index_item(void *context, size_t i, unsigned thread, Failure *failure) {
    Join *join = context;
    JoinScratch *worker = &join->workers[thread];
    Document document;
    size_t length = join->firsts[i + 1] - join->firsts[i];
    uint64_t *room = join->bitmaps + join->summaries[i].number; /* see lay_out_tier */
    if (!find_prefix(join, worker, join->from + i, length, &document, failure) ||
        !summary_load(&join->summaries[i], &document, &room, failure))
        return false;
    uint64_t mark = document.number < join->matching->corpus->references ? REFERENCE_MARK : 0;
    for (size_t at = 0; at < length; at++)
        join->tokens[join->firsts[i] + at] = worker->tokens[at] ^ mark;
    return true;
}

static bool try_candidate(JoinProbe *probe, const SetSummary *other, Failure *failure) {
    const Matching *matching = probe->join->matching;
    uint64_t number = probe->summary.number;
    if (matching->groups && matching->groups[number] != matching->groups[other->number])
        return true;
    if (!collector_try(probe->collector, &probe->summary, other, failure))
        return false;
    if (matching->union_find)
        probe->root = union_find_root(matching->union_find, number);
    return true;
}

static inline _Atomic uint32_t *run_if_connected(const void *context, size_t posting) {
    const JoinProbe *probe = context;
    const Join *join = probe->join;
    uint64_t number = join->summaries[join->postings.entries[posting].item].number;
    return join->runs && union_find_root(join->matching->union_find, number) == probe->root
               ? &join->runs[posting]
               : NULL;
}

static bool scan_postings(JoinProbe *probe, uint64_t token, Failure *failure) {
    const Join *join = probe->join;
    const Posting *entries = join->postings.entries;
    const uint32_t *slot = &join->postings.starts[postings_slot(&join->postings, token)];
    uint32_t *seen_by = probe->worker->seen_by;
    const uint32_t stamp = probe->worker->probes;
    const size_t start = slot[0];
    size_t at = slot[1];
    for (size_t low = start; at - low > 8;) { /* near the last posting that is early enough */
        size_t middle = low + (at - low) / 2;
        *(entries[middle].item < probe->to ? &low : &at) = middle;
    }
    while (at > start && entries[at - 1].item >= probe->from) {
        Posting posting = entries[at - 1];
        size_t skipped = 0;
        if (posting.tag != postings_tag(token) || posting.item >= probe->to ||
            seen_by[posting.item] == stamp) {
            at--;
        } else if ((skipped = skip_connected(run_if_connected, probe, at - 1, -1, at - start))) {
            at -= skipped;
        } else if (!try_candidate(probe, &join->summaries[posting.item], failure)) {
            return false;
        } else if (!run_if_connected(probe, at - 1)) {
            seen_by[posting.item] = stamp;
        }
    }
    return true;
}

static uint32_t first_of_size(const Join *join, uint32_t size) {
    return (uint32_t)COUNT_BELOW(join->items + join->from, join->to - join->from, size, size);
}

static bool scan_tokens(JoinProbe *probe, const uint64_t *tokens, size_t count, uint64_t mark,
                        Failure *failure) {
    for (size_t first = 0; first < count; first += SIFTED_TOKENS) {
        uint64_t keys[SIFTED_TOKENS];
        size_t size = least(count - first, SIFTED_TOKENS);
        for (size_t i = 0; i < size; i++)
            keys[i] = tokens[first + i] ^ mark;
        size = postings_sift(&probe->join->postings, keys, size, probe->to);
        for (size_t i = 0; i < size; i++)
            if (!scan_postings(probe, keys[i], failure))
                return false;
    }
    return true;
}

/* If the first shingle that they share has `rarer` before it in x, they share at most |x| - rarer,
 * which is enough only for a y that is small. So the later a token, the fewer items it can pair. */
static bool scan_prefix(JoinProbe *probe, uint64_t *tokens, size_t length, Failure *failure) {
    const Join *join = probe->join;
    const Ratio t = join->matching->rule.bound.threshold;
    const uint32_t size = probe->summary.size;
    const size_t free_of_limit = least(short_prefix(join, size), length);
    const uint64_t references = join->matching->corpus->references;
    const bool seeks_references = references > 0 && probe->summary.number >= references;
    const bool seeks_inputs = !seeks_references || !join->matching->rule.only_against;
    const size_t step = (length - free_of_limit) / PREFIX_STEPS + 1;
    for (size_t rarer = 0, end = free_of_limit; rarer < length; end = least(end + step, length)) {
        uint128 most = (uint128)(size - rarer) * (t.numerator + t.denominator) / t.numerator - size;
        if (most < size)
            probe->to = (uint32_t)least(probe->to, first_of_size(join, (uint32_t)most + 1));
        if (probe->from >= probe->to)
            break;
        frequency_select(tokens + rarer, length - rarer, end - rarer);
        if ((seeks_inputs && !scan_tokens(probe, tokens + rarer, end - rarer, 0, failure)) ||
            (seeks_references &&
             !scan_tokens(probe, tokens + rarer, end - rarer, REFERENCE_MARK, failure)))
            return false;
        rarer = end;
    }
    return true;
}

static bool probe_item(Join *join, size_t item, unsigned thread, Failure *failure) {
    JoinScratch *worker = &join->workers[thread];
    uint32_t size = join->items[item].size;
    uint32_t least_size = least_partner(join, item);
    JoinProbe probe = {.join = join,
                       .worker = worker,
                       .collector = &join->collectors[thread],
                       .from = first_of_size(join, least_size),
                       .to = (uint32_t)(least(item, join->to) - join->from)};
    size_t length = size - least_size + 1;
    if (probe.from >= probe.to)
        return true;
    Document document;
    if (!find_prefix(join, worker, item, length, &document, failure))
        return false;
    probe.summary =
        (SetSummary){document.number, document_bitmap(&document, &worker->bitmap, failure), size};
    if (!probe.summary.bitmap)
        return false;
    if (join->runs)
        probe.root = union_find_root(join->matching->union_find, probe.summary.number);
    if (++worker->probes == 0) {
        memset(worker->seen_by, 0, (join->to - join->from) * sizeof *worker->seen_by);
        worker->probes = 1;
    }
    return scan_prefix(&probe, worker->tokens, length, failure);
}

static bool probe_if_ours(void *context, size_t offset, unsigned thread, Failure *failure) {
    Join *join = context;
    const Matching *matching = join->matching;
    size_t item = join->from + offset;
    if (matching->progress && matching->is_exhaustive && item < join->to)
        matching->progress(matching->progress_context, (double)item / (double)join->count);
    /* Parts of a banded run have different documents here; of an exhaustive one, the same. */
    bool is_ours = !matching->is_exhaustive || matching->parts <= 1 ||
                   item / TASK_ITEMS % matching->parts == matching->part;
    return !is_ours || probe_item(join, item, thread, failure);
}

/* Chooses the next documents to index, as many as fit in memory. Until they are loaded, a summary's
 * number holds the offset of its bitmap. */
static bool lay_out_tier(Join *join, Failure *failure) {
    const Matching *matching = join->matching;
    const uint64_t per_item = sizeof(SetSummary) + sizeof(uint32_t) * (1 + matching->threads.count);
    uint64_t postings = 0;
    uint64_t words = 0;
    for (join->from = join->to; join->to < join->count; join->to++) {
        size_t items = join->to - join->from;
        uint64_t bytes = postings * BYTES_PER_POSTING + words * 8 + items * per_item;
        if (bytes > matching->memory / 4 * 3 || postings > MAX_POSTINGS || items > MAX_ITEMS)
            break;
        postings += short_prefix(join, join->items[join->to].size);
        words += join->items[join->to].room;
    }
    size_t count = join->to - join->from;
    join->summaries = memory_new(count, sizeof *join->summaries, failure);
    join->firsts = join->summaries ? memory_new(count + 1, sizeof *join->firsts, failure) : NULL;
    join->bitmaps = join->firsts ? memory_new(words, sizeof *join->bitmaps, failure) : NULL;
    join->tokens = join->bitmaps ? memory_new(postings, sizeof *join->tokens, failure) : NULL;
    if (!join->tokens)
        return false;
    join->firsts[0] = 0;
    words = 0;
    for (size_t i = 0; i < count; i++) {
        const JoinItem *item = &join->items[join->from + i];
        join->firsts[i + 1] = join->firsts[i] + short_prefix(join, item->size);
        join->summaries[i].number = words;
        words += item->room;
    }
    join->probe_to = greatest(join->probe_to, join->to);
    while (join->probe_to < join->count &&
           least_partner(join, join->probe_to) <= join->items[join->to - 1].size)
        join->probe_to++;
    return true;
}

static bool search_tier(Join *join, Failure *failure) {
    const Threads threads = join->matching->threads;
    bool ok = lay_out_tier(join, failure);
    size_t count = join->to - join->from;
    ok = ok && threads_for_batched(threads, count, TASK_ITEMS, index_item, join, failure) &&
         postings_build(&join->postings, join->tokens, join->firsts, count, NULL, failure);
    free(join->tokens);
    if (ok && join->matching->union_find) {
        join->runs = memory_zeroed(join->firsts[count], sizeof *join->runs, failure);
        ok = join->runs != NULL;
    }
    for (unsigned i = 0; i < threads.count; i++) {
        join->workers[i].seen_by = ok ? memory_zeroed(count, sizeof(uint32_t), failure) : NULL;
        ok = join->workers[i].seen_by != NULL;
    }
    ok = ok && threads_for_batched(threads, join->probe_to - join->from, TASK_ITEMS, probe_if_ours,
                                   join, failure);
    for (unsigned i = 0; i < threads.count; i++)
        free(join->workers[i].seen_by);
    postings_free(&join->postings);
    free((void *)join->runs);
    free(join->summaries);
    free(join->firsts);
    free(join->bitmaps);
    join->tokens = join->bitmaps = NULL;
    join->runs = NULL;
    return ok;
}

static bool search_items(Join *join, uint64_t shingles, Failure *failure) {
    const Matching *matching = join->matching;
    join->workers = memory_zeroed(matching->threads.count, sizeof *join->workers, failure);
    if (!join->workers)
        return false;
    JoinScratch *end = join->workers + matching->threads.count;
    /* What crowds a bucket is shared by hundreds of documents, so a sample shows it. */
    join->sampling = matching->is_exhaustive ? 1 : CROWD_SAMPLING;
    bool ok = frequency_init(&join->frequency, shingles / join->sampling, matching->memory / 4,
                             failure) &&
              threads_for_batched(matching->threads, join->count, TASK_ITEMS, count_shingles, join,
                                  failure);
    qsort(join->items, join->count, sizeof *join->items, compare_items);
    while (ok && join->to < join->count)
        ok = search_tier(join, failure);
    for (JoinScratch *worker = join->workers; worker < end; worker++) {
        buffer_free(&worker->sets.bytes);
        buffer_free(&worker->bitmap);
        free(worker->tokens);
    }
    free(join->workers);
    frequency_free(&join->frequency);
    return ok;
}

bool prefix_join(const Matching *matching, Collector *collectors, Failure *failure) {
    Join join = {.matching = matching, .collectors = collectors};
    uint64_t shingles = 0;
    bool ok = list_items(&join, &shingles, failure) &&
              (join.count < 2 || search_items(&join, shingles, failure));
    free(join.items);
    return ok;
}
