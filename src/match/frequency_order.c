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
        unsigned count = atomic_load_explicit(counter, memory_order_relaxed);
        unsigned halvings = count < EXACT_COUNTS ? 0 : (count - EXACT_COUNTS) / STEPS_PER_DOUBLING;
        if (count < UINT8_MAX && ((set[i] ^ salt) & ((1U << halvings) - 1)) == 0)
            atomic_store_explicit(counter, (uint8_t)(count + 1), memory_order_relaxed);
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

/* Quickselect. Tokens are hashes, so one from the middle is a random pivot. */
void frequency_select(uint64_t *tokens, size_t count, size_t length) {
    while (length > 0 && length < count) {
        uint64_t pivot = tokens[count / 2];
        tokens[count / 2] = tokens[count - 1];
        size_t below = partition(tokens, count - 1, pivot);
        tokens[count - 1] = tokens[below];
        tokens[below] = pivot;
        if (length <= below) {
            count = below;
        } else {
            tokens += below + 1;
            count -= below + 1;
            length -= below + 1;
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
