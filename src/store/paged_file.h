/* A file of bytes in checksummed pages. A read verifies the pages that it touches and no others, so
 * damage never passes for data, and opening costs one page whatever the size.
 *
 * Offsets and sizes are those of the contents. docs/index-format.md gives the layout. */
#ifndef DEDUP_STORE_PAGED_FILE_H
#define DEDUP_STORE_PAGED_FILE_H

#include "base/atomic_file.h"
#include "base/little_endian.h"

enum { PAGE_BYTES = 1024, PAGE_CONTENTS = PAGE_BYTES - 8 };

/* A zeroed PagedWriter may be freed. */
typedef struct {
    AtomicFile output;
    uint64_t size;   /* so far, which is the offset of the next write */
    uint64_t digest; /* once published, as in Paged */
    uint64_t pages;  /* that are sealed */
    char *buffer;
    size_t used;
} PagedWriter;

bool paged_create(PagedWriter *writer, const char *path, Failure *failure);
bool paged_write(PagedWriter *writer, const void *bytes, size_t size, Failure *failure);

/* Seals the last page, and makes the file appear whole. */
bool paged_publish(PagedWriter *writer, Failure *failure);
void paged_writer_free(PagedWriter *writer);

/* A zeroed Paged may be closed. Threads may read it at once. */
typedef struct {
    char *path;
    File file; /* closed once it is mapped */
    uint64_t size, pages;
    uint64_t digest; /* depends on all of the contents, and so tells files apart */
    const char *map;
    _Atomic uint64_t *verified; /* a bit for each mapped page */
} Paged;

/* Call paged_close whatever it returns. */
bool paged_open(Paged *paged, const char *path, Failure *failure);
void paged_close(Paged *paged);

/* Later reads come from a mapping, need no descriptor, and verify each page only once. */
bool paged_map(Paged *paged, Failure *failure);

/* Whether `count` items of `size` bytes from `offset` lie within the contents. */
static inline bool paged_holds(const Paged *paged, uint64_t offset, uint64_t count, size_t size) {
    return offset <= paged->size && (uint128)count * size <= paged->size - offset;
}

/* A range past the end is damage, so an offset that was read from the file needs no check. */
bool paged_read(const Paged *paged, uint64_t offset, void *to, size_t size, Failure *failure);

/* Starts to bring that byte of a mapped file into the cache. It is within the contents. */
static inline __attribute__((always_inline)) void paged_prefetch(const Paged *paged,
                                                                 uint64_t offset) {
    __builtin_prefetch(paged->map + offset / PAGE_CONTENTS * PAGE_BYTES + offset % PAGE_CONTENTS);
}

/* Reads as paged_read does, replacing what the buffer holds. Afterwards its data is not NULL. */
bool paged_load(const Paged *paged, uint64_t offset, uint64_t size, Buffer *to, Failure *failure);

/* Verifies every page, and that they belong together. */
bool paged_check(const Paged *paged, const Cancel *cancel, Failure *failure);

/* For `return paged_damaged(...)`, when the contents make no sense. */
#define paged_damaged(paged, cause, failure)                                                       \
    fail(failure, FAILURE_INPUT, "%s: damaged (%s); restore it from a copy, or make it again",     \
         (paged)->path, cause)

#endif
