#include "base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#define MIN_BYTES_FOR_HUGE_PAGES (4 * MIB)

/* Page faults on fresh memory cost several times the work done in it; huge pages take 512 times
 * fewer. It is only advice, so a refusal does not matter. */
static void advise_huge_pages(char *block, size_t size) {
#ifdef MADV_HUGEPAGE
    const size_t huge = 2 * MIB;
    if (size >= MIN_BYTES_FOR_HUGE_PAGES) {
        size_t before = (huge - (uintptr_t)block % huge) % huge;
        (void)madvise(block + before, (size - before) / huge * huge, MADV_HUGEPAGE);
    }
#else
    (void)block, (void)size;
#endif
}

static void *allocate(void *old, size_t count, size_t size, bool zeroed, Failure *failure) {
    size_t bytes = 0;
    void *block = NULL;
    if (!__builtin_mul_overflow(count, size, &bytes) && bytes < PTRDIFF_MAX) {
        bytes += bytes == 0;
        block = zeroed ? calloc(bytes, 1) : realloc(old, bytes);
    }
    if (!block) {
        failure_set(failure, FAILURE_MEMORY,
                    "out of memory (%.0f more bytes were needed); a lower --memory moves more of "
                    "the work to disk",
                    (double)count * (double)size);
        return NULL;
    }
    if (!old)
        advise_huge_pages(block, bytes);
    return block;
}

void *memory_new(size_t count, size_t size, Failure *failure) {
    return allocate(NULL, count, size, false, failure);
}

void *memory_zeroed(size_t count, size_t size, Failure *failure) {
    /* A fresh page that is read before it is written takes two faults, and the second interrupts
     * every other thread. Only with huge pages is that rare enough. */
    if (size == 0 || count >= MIN_BYTES_FOR_HUGE_PAGES / size)
        return allocate(NULL, count, size, true, failure);
    void *block = memory_new(count, size, failure);
    if (block)
        explicit_bzero(block, count * size); /* a memset would be compiled back into calloc */
    return block;
}

char *memory_copy(const void *bytes, size_t size, Failure *failure) {
    char *copy = memory_new(size + 1, 1, failure);
    if (!copy)
        return NULL;
    if (size)
        memcpy(copy, bytes, size);
    copy[size] = '\0';
    return copy;
}

char *memory_printf(Failure *failure, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *text = memory_new(length < 0 ? SIZE_MAX : (size_t)length + 1, 1, failure);
    if (text) {
        va_start(arguments, format);
        (void)vsnprintf(text, (size_t)length + 1, format, arguments);
        va_end(arguments);
    }
    return text;
}

bool memory_grow(void *pointer, size_t *capacity, size_t count, size_t size, Failure *failure) {
    void *array = NULL;
    memcpy(&array, pointer, sizeof array);
    if (array && count <= *capacity)
        return true;
    size_t wanted = greatest(greatest(count, 16), *capacity + *capacity / 2);
    array = allocate(array, wanted, size, false, failure);
    if (!array)
        return false;
    memcpy(pointer, &array, sizeof array);
    *capacity = wanted;
    return true;
}
