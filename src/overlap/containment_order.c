#include "overlap/containment_order.h"

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS };

/* Fills `sizes`, by document number, and ranks the documents in input order. */
static bool list_documents(ContainmentOrder *order, const Corpus *corpus, uint32_t *sizes,
                           uint32_t *largest, Failure *failure) {
    for (uint64_t number = 0; number < corpus->count; number++) {
        Document document;
        if (!corpus_document(corpus, number, &document, failure))
            return false;
        uint32_t size = sizes[number] = document.record.size;
        if (size == 0)
            continue;
        order->numbers[order->count++] = number;
        order->shingles += size;
        order->references += number < corpus->references;
        order->reference_shingles += number < corpus->references ? size : 0;
        *largest = (uint32_t)greatest(*largest, size);
    }
    return true;
}

/* A radix sort, which leaves equal sizes in input order. */
static bool sort_by_falling_size(uint64_t *numbers, size_t count, const uint32_t *sizes,
                                 uint64_t largest, Failure *failure) {
    uint64_t *sorted = memory_new(count, sizeof *sorted, failure);
    if (!sorted)
        return false;
    for (unsigned shift = 0; largest >> shift; shift += DIGIT_BITS) {
        size_t places[DIGITS] = {0};
        for (size_t i = 0; i < count; i++)
            places[sizes[numbers[i]] >> shift & (DIGITS - 1)]++;
        for (size_t digit = DIGITS, total = 0; digit-- > 0;) {
            total += places[digit];
            places[digit] = total - places[digit];
        }
        for (size_t i = 0; i < count; i++)
            sorted[places[sizes[numbers[i]] >> shift & (DIGITS - 1)]++] = numbers[i];
        memcpy(numbers, sorted, count * sizeof *numbers);
    }
    free(sorted);
    return true;
}

static bool sort_equal_sizes(uint64_t *numbers, size_t count, const uint32_t *sizes,
                             const Clustering *clustering, Failure *failure) {
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && sizes[numbers[end]] == sizes[numbers[first]])
            end++;
        if (end - first > 1 &&
            !(cancel_check(clustering->threads.cancel, failure) &&
              clusters_sort_by_keep(clustering, numbers + first, end - first, failure)))
            return false;
    }
    return true;
}

bool containment_order_make(ContainmentOrder *order, const Clustering *clustering,
                            Failure *failure) {
    const Corpus *corpus = clustering->corpus;
    *order = (ContainmentOrder){.numbers = memory_new(corpus->count, sizeof(uint64_t), failure)};
    uint32_t *sizes = order->numbers ? memory_new(corpus->count, sizeof *sizes, failure) : NULL;
    uint32_t largest = 0;
    bool ok = sizes && list_documents(order, corpus, sizes, &largest, failure);
    if (ok) {
        uint64_t *inputs = order->numbers + order->references;
        size_t count = order->count - order->references;
        ok = sort_by_falling_size(inputs, count, sizes, largest, failure) &&
             (clustering->keep == KEEP_FIRST ||
              sort_equal_sizes(inputs, count, sizes, clustering, failure));
    }
    free(sizes);
    return ok;
}
