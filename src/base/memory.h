/* The one seam for allocation. Release everything from here with free(). */
#ifndef DEDUP_BASE_MEMORY_H
#define DEDUP_BASE_MEMORY_H

#include "base/failure.h"

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define GIB ((size_t)1 << 30)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Returns room for `count` items of `size` bytes. NULL always means failure, even for a count of
 * 0. */
void *memory_new(size_t count, size_t size, Failure *failure);
void *memory_zeroed(size_t count, size_t size, Failure *failure);

/* Returns a terminated copy of `size` bytes. */
char *memory_copy(const void *bytes, size_t size, Failure *failure);

/* Returns a new terminated string. */
char *memory_printf(Failure *failure, const char *format, ...) PRINTF_LIKE(2, 3);

/* Makes the array that `pointer` points to hold at least `count` items, growing it geometrically.
 * On failure the array is as it was. */
bool memory_grow(void *pointer, size_t *capacity, size_t count, size_t size, Failure *failure);

/* For an array with a capacity beside it: RESERVE(list->items, list->capacity, count, failure). */
#define RESERVE(array, capacity, count, failure)                                                   \
    (((count) <= (capacity) && (array) != NULL) ||                                                 \
     memory_grow((void *)&(array), &(capacity), (count), sizeof *(array), (failure)))

static inline uint64_t least(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t greatest(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

/* Returns -1, 0 or 1, as qsort wants. */
static inline int compare_numbers(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

/* A comparison for qsort of an array of uint64_t. */
static inline int compare_words(const void *a, const void *b) {
    return compare_numbers(*(const uint64_t *)a, *(const uint64_t *)b);
}

/* Returns how many items are below `value`, by binary search on a sorted uint32_t field. */
#define COUNT_BELOW(array, count, field, value)                                                    \
    count_below(&(array)->field, sizeof *(array), count, value)

static inline size_t count_below(const uint32_t *first, size_t stride, size_t count,
                                 uint64_t value) {
    size_t low = 0;
    while (low < count) {
        size_t middle = (low + count) / 2;
        if (first[middle * (stride / sizeof *first)] < value)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

/* Returns the position of the first of the rising values that is at least `value`. */
static inline size_t lower_bound(const uint64_t *values, size_t count, uint64_t value) {
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (values[middle] < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Returns the least power of two that is at least `value`. */
static inline uint64_t power_of_two_above(uint64_t value) {
    return value <= 1 ? 1 : (uint64_t)1 << (64 - __builtin_clzll(value - 1));
}

#endif
