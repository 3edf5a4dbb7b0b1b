#include "repeats/common_stretches.h"

#include "base/little_endian.h"

/* `longest` has the length above the document's number, and that is inverted so that the earliest
 * document wins a tie. */
enum { DOCUMENT_BITS = 44 };
#define DOCUMENT_MASK (((uint64_t)1 << DOCUMENT_BITS) - 1)
#define MAX_LENGTH (UINT64_MAX >> DOCUMENT_BITS)

bool stretches_add(CommonStretches *stretches, uint64_t shingle, uint64_t documents,
                   Failure *failure) {
    if (!RESERVE(stretches->items, stretches->capacity, stretches->count + 1, failure))
        return false;
    uint64_t *place = table_claim(&stretches->places, shingle, failure);
    if (!place)
        return false;
    *place = stretches->count;
    stretches->items[stretches->count++] = (CommonShingle){shingle, documents, 0, false};
    return true;
}

bool stretches_seal(CommonStretches *stretches, Failure *failure) {
    uint64_t *shingles = memory_new(stretches->count, sizeof *shingles, failure);
    for (size_t i = 0; shingles && i < stretches->count; i++)
        shingles[i] = stretches->items[i].shingle;
    bool ok =
        shingles && word_filter_build(&stretches->filter, shingles, stretches->count, failure);
    free(shingles);
    return ok;
}

void stretches_free(CommonStretches *stretches) {
    word_filter_free(&stretches->filter);
    free(stretches->items);
    table_free(&stretches->places);
    *stretches = (CommonStretches){0};
}

static void record_length(CommonShingle *common, uint64_t length, uint64_t document) {
    uint64_t offered = least(length, MAX_LENGTH) << DOCUMENT_BITS | (~document & DOCUMENT_MASK);
    uint64_t held = atomic_load_explicit(&common->longest, memory_order_relaxed);
    while (held < offered && !atomic_compare_exchange_weak(&common->longest, &held, offered))
        continue;
}

/* The maximal rectangles of a histogram, by a stack of the positions whose stretch is still open.
 * Their counts never fall from its bottom to its top. */
static void measure_stretches(CommonShingle *items, StretchScratch *scratch, uint64_t document,
                              size_t size) {
    const uint64_t *places = scratch->places.items;
    uint64_t *open = scratch->stack.items, *starts = scratch->starts.items;
    size_t depth = 0;
    for (size_t at = 0; at <= size; at++) {
        bool is_common = at < size && places[at] != TABLE_ABSENT;
        uint64_t documents = is_common ? items[places[at]].documents : 0;
        uint64_t start = at;
        while (depth > 0 && items[open[depth - 1]].documents > documents) {
            start = starts[--depth];
            record_length(&items[open[depth]], at - start, document);
        }
        if (!is_common)
            continue;
        bool is_level = depth > 0 && items[open[depth - 1]].documents == documents;
        starts[depth] = is_level ? starts[depth - 1] : start;
        open[depth++] = places[at];
    }
}

bool stretches_offer(const CommonStretches *stretches, StretchScratch *scratch, uint64_t document,
                     const uint64_t *set, size_t size, Failure *failure) {
    if (!RESERVE(scratch->places.items, scratch->places.capacity, size, failure))
        return false;
    size_t common = 0;
    for (size_t i = 0; i < size; i++) {
        scratch->places.items[i] = word_filter_has(&stretches->filter, set[i])
                                       ? table_get(&stretches->places, set[i])
                                       : TABLE_ABSENT;
        common += scratch->places.items[i] != TABLE_ABSENT;
    }
    if (!RESERVE(scratch->stack.items, scratch->stack.capacity, common, failure) ||
        !RESERVE(scratch->starts.items, scratch->starts.capacity, common, failure))
        return false;
    if (common > 0)
        measure_stretches(stretches->items, scratch, document, size);
    return true;
}

static uint128 weight_of(const CommonShingle *common) {
    return (uint128)(common->longest >> DOCUMENT_BITS) * common->documents;
}

static int compare_weights(const void *left, const void *right) {
    const CommonShingle *a = left, *b = right;
    if (weight_of(a) != weight_of(b))
        return weight_of(a) > weight_of(b) ? -1 : 1;
    return compare_numbers(a->shingle, b->shingle);
}

void stretches_rank(CommonStretches *stretches) {
    if (stretches->count > 1)
        qsort(stretches->items, stretches->count, sizeof *stretches->items, compare_weights);
    for (size_t i = 0; i < stretches->count; i++)
        table_probe(&stretches->places, stretches->items[i].shingle)->value = i;
}

uint64_t stretch_document(const CommonShingle *common) {
    return ~common->longest & DOCUMENT_MASK;
}
