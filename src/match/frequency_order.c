#include "match/frequency_order.h"

#include "hash/mix.h"

/* Past EXACT_COUNTS, a counter rises half as often for every STEPS_PER_DOUBLING that it has risen.
 * Besides the range, that spares threads from writing to the counters of common shingles. */
enum { SHINGLES_PER_COUNTER = 4, EXACT_COUNTS = 16, STEPS_PER_DOUBLING = 12, AHEAD = 24 };

bool frequency_init(FrequencyOrder *frequency, uint64_t shingles, uint64_t allowance,
                    Failure *failure) {
    frequency->size = greatest(least(shingles / SHINGLES_PER_COUNTER, allowance), 64 * KIB);
    frequency->counters = memory_zeroed(frequency->size, sizeof *frequency->counters, failure);
    return frequency->counters != NULL;
}

void frequency_free(FrequencyOrder *frequency) {
    free((void *)frequency->counters);
    *frequency = (FrequencyOrder){0};
}

static inline _Atomic uint8_t *counter_of(FrequencyOrder frequency, uint64_t shingle) {
    return &frequency.counters[hash_reduce(shingle, frequency.size)];
}

/* Returns false, having done nothing, once the counter is at 2 or more. `count` is its last value.
 */
static bool raise_to_two(_Atomic uint8_t *counter, uint8_t *count) {
    while (*count < 2)
        if (atomic_compare_exchange_weak_explicit(counter, count, (uint8_t)(*count + 1),
                                                  memory_order_relaxed, memory_order_relaxed))
            return true;
    return false;
}

void frequency_count(const FrequencyOrder *frequency, const uint64_t *set, size_t size,
                     uint64_t salt) {
    const FrequencyOrder own = *frequency;
    salt = hash_mix(salt);
    for (size_t i = 0; i < least(size, AHEAD); i++)
        __builtin_prefetch((const void *)counter_of(own, set[i]));
    for (size_t i = 0; i < size; i++) {
        if (i + AHEAD < size)
            __builtin_prefetch((const void *)counter_of(own, set[i + AHEAD]));
        _Atomic uint8_t *counter = counter_of(own, set[i]);
        uint8_t count = atomic_load_explicit(counter, memory_order_relaxed);
        if (own.tells_unique && raise_to_two(counter, &count))
            continue;
        int halvings = count < EXACT_COUNTS ? 0 : (count - EXACT_COUNTS) / STEPS_PER_DOUBLING;
        if (count < UINT8_MAX && ((set[i] ^ salt) & ((1U << halvings) - 1)) == 0)
            atomic_store_explicit(counter, (uint8_t)(count + 1), memory_order_relaxed);
    }
}

bool frequency_exceeds(const FrequencyOrder *frequency, uint64_t shingle, uint64_t count) {
    unsigned steps = atomic_load_explicit(counter_of(*frequency, shingle), memory_order_relaxed);
    if (steps <= EXACT_COUNTS)
        return steps > count;
    steps -= EXACT_COUNTS;
    uint64_t scale = (uint64_t)1 << steps / STEPS_PER_DOUBLING;
    return EXACT_COUNTS + STEPS_PER_DOUBLING * (scale - 1) + steps % STEPS_PER_DOUBLING * scale >
           count;
}

void frequency_levels(const FrequencyOrder *frequency, const uint64_t *set, size_t size,
                      uint8_t *levels) {
    const FrequencyOrder own = *frequency;
    for (size_t i = 0; i < least(size, AHEAD); i++)
        __builtin_prefetch((const void *)counter_of(own, set[i]));
    for (size_t i = 0; i < size; i++) {
        if (i + AHEAD < size)
            __builtin_prefetch((const void *)counter_of(own, set[i + AHEAD]));
        levels[i] = atomic_load_explicit(counter_of(own, set[i]), memory_order_relaxed);
    }
}

/* Moves the tokens below the pivot to the front, with no branch that depends on them. */
static size_t partition(uint64_t *tokens, size_t count, uint64_t pivot) {
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t token = tokens[i];
        tokens[i] = tokens[below];
        tokens[below] = token;
        below += token < pivot;
    }
    return below;
}

/* Puts one token in its place in the order, with the rarer ones before it, and returns that place.
 * Tokens are hashes, so one from the middle is a random pivot. */
static size_t place_pivot(uint64_t *tokens, size_t count) {
    uint64_t pivot = tokens[count / 2];
    tokens[count / 2] = tokens[count - 1];
    size_t below = partition(tokens, count - 1, pivot);
    tokens[count - 1] = tokens[below];
    tokens[below] = pivot;
    return below;
}

/* Quickselect. */
void frequency_select(uint64_t *tokens, size_t count, size_t length) {
    while (length > 0 && length < count) {
        size_t below = place_pivot(tokens, count);
        if (length <= below) {
            count = below;
        } else {
            tokens += below + 1;
            count -= below + 1;
            length -= below + 1;
        }
    }
}

/* Quicksort. The larger side waits, so no more sides wait than a count has bits. */
void frequency_sort(uint64_t *tokens, size_t count) {
    struct {
        size_t first, count;
    } waiting[64] = {{0, count}};
    for (size_t depth = 1; depth-- > 0;) {
        size_t first = waiting[depth].first;
        for (count = waiting[depth].count; count > 1; depth++) {
            size_t below = place_pivot(tokens + first, count);
            size_t above = count - below - 1;
            waiting[depth].first = below < above ? first + below + 1 : first;
            waiting[depth].count = greatest(below, above);
            first += below < above ? 0 : below + 1;
            count = least(below, above);
        }
    }
}

void frequency_prefix(const FrequencyOrder *frequency, const uint64_t *set, size_t size,
                      size_t length, uint64_t *tokens) {
    const FrequencyOrder own = *frequency;
    for (size_t i = 0; i < size; i++) {
        if (i + AHEAD < size)
            __builtin_prefetch((const void *)counter_of(own, set[i + AHEAD]));
        uint64_t count = atomic_load_explicit(counter_of(own, set[i]), memory_order_relaxed);
        tokens[i] = count << 56 | (set[i] << 8 >> 8);
    }
    frequency_select(tokens, size, length);
}
