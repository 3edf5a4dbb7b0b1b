/* Growable bytes and numbers, and a view of bytes. A zeroed Buffer or Numbers is empty. */
#ifndef DEDUP_BASE_BUFFER_H
#define DEDUP_BASE_BUFFER_H

#include "base/memory.h"

#include <string.h>

typedef struct {
    const char *data;
    size_t size;
} Slice;

typedef struct {
    char *data;
    size_t size, capacity;
} Buffer;

static inline Slice slice_of(const char *string) {
    return (Slice){string, strlen(string)};
}

/* Compares in byte order, a prefix first. */
int slice_compare(Slice a, Slice b);

static inline Slice buffer_slice(const Buffer *buffer) {
    return (Slice){buffer->data, buffer->size};
}

/* Makes room for `more` bytes past the size. Afterwards `data` is not NULL. */
static inline bool buffer_reserve(Buffer *buffer, size_t more, Failure *failure) {
    return RESERVE(buffer->data, buffer->capacity, buffer->size + more, failure);
}

static inline bool buffer_append(Buffer *buffer, const void *bytes, size_t size, Failure *failure) {
    if (!buffer_reserve(buffer, size, failure))
        return false;
    if (size)
        memcpy(buffer->data + buffer->size, bytes, size);
    buffer->size += size;
    return true;
}

/* Appends, and leaves a terminator past the size. */
bool buffer_printf(Buffer *buffer, Failure *failure, const char *format, ...) PRINTF_LIKE(3, 4);

/* Leaves it empty and ready for use. */
void buffer_free(Buffer *buffer);

typedef struct {
    uint64_t *items;
    size_t count, capacity;
} Numbers;

static inline bool numbers_add(Numbers *numbers, uint64_t number, Failure *failure) {
    if (!RESERVE(numbers->items, numbers->capacity, numbers->count + 1, failure))
        return false;
    numbers->items[numbers->count++] = number;
    return true;
}

/* Sorts the numbers in rising order, and drops repeats. */
void numbers_sort(Numbers *numbers);

#endif
