/* Growing bytes, for the library's threads, which do not hold the GIL. */
#ifndef DEDUP_PYTHON_BYTE_BUFFER_H
#define DEDUP_PYTHON_BYTE_BUFFER_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* A zeroed Bytes is empty. */
typedef struct {
    char *data;
    size_t size, capacity;
    bool is_short; /* of memory: something is missing, and nothing more is added */
} Bytes;

static inline bool bytes_append(Bytes *bytes, const void *data, size_t size) {
    if (!bytes->is_short && size > bytes->capacity - bytes->size) {
        size_t capacity = bytes->capacity * 2 + size;
        char *grown = realloc(bytes->data, capacity);
        bytes->is_short = !grown;
        if (grown) {
            bytes->data = grown;
            bytes->capacity = capacity;
        }
    }
    if (!bytes->is_short && size > 0) {
        memcpy(bytes->data + bytes->size, data, size);
        bytes->size += size;
    }
    return !bytes->is_short;
}

static inline void bytes_free(Bytes *bytes) {
    free(bytes->data);
    memset(bytes, 0, sizeof *bytes);
}

#endif
