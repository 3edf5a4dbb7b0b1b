#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>

int slice_compare(Slice a, Slice b) {
    size_t common = least(a.size, b.size);
    int order = common ? memcmp(a.data, b.data, common) : 0;
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

bool buffer_printf(Buffer *buffer, Failure *failure, const char *format, ...) {
    for (size_t room = 64; buffer_reserve(buffer, room, failure);) {
        room = buffer->capacity - buffer->size;
        va_list arguments;
        va_start(arguments, format);
        int length = vsnprintf(buffer->data + buffer->size, room, format, arguments);
        va_end(arguments);
        if (length < 0)
            return fail(failure, FAILURE_MEMORY, "a text is too long to format");
        if ((size_t)length < room) {
            buffer->size += (size_t)length;
            return true;
        }
        room = (size_t)length + 1;
    }
    return false;
}

void buffer_free(Buffer *buffer) {
    free(buffer->data);
    *buffer = (Buffer){0};
}

void numbers_sort(Numbers *numbers) {
    if (numbers->count == 0)
        return;
    uint64_t *items = numbers->items;
    qsort(items, numbers->count, sizeof *items, compare_words);
    size_t kept = 1;
    for (size_t i = 1; i < numbers->count; i++)
        if (items[i] != items[kept - 1])
            items[kept++] = items[i];
    numbers->count = kept;
}
