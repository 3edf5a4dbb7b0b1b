#include "store/paged_file.h"

#include "hash/mix.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>

enum { BUFFER_BYTES = 256 * PAGE_BYTES, PAGES_PER_READ = 32 };

/* What ends the contents of the last page. */
typedef struct {
    uint64_t size;
    uint64_t chain; /* of the checksums of the other pages */
} Trailer;

enum { TRAILER_AT = PAGE_CONTENTS - sizeof(Trailer) };

/* The seed catches a page that has moved, and a file that was cut between two pages. */
static uint64_t page_checksum(const char *page, uint64_t number, bool is_last) {
    return hash_bytes(page, PAGE_CONTENTS, is_last ? ~number : number);
}

static uint64_t chain_page(uint64_t chain, const char *page) {
    return hash_mix(chain + load64(page + PAGE_CONTENTS));
}

static void page_seal(char *page, uint64_t number, bool is_last) {
    store64(page + PAGE_CONTENTS, page_checksum(page, number, is_last));
}

/* ---- Writing ---- */

bool paged_create(PagedWriter *writer, const char *path, Failure *failure) {
    *writer = (PagedWriter){.buffer = memory_new(BUFFER_BYTES, 1, failure)};
    return writer->buffer && atomic_file_open(&writer->output, path, failure);
}

static bool flush(PagedWriter *writer, Failure *failure) {
    size_t size = writer->used;
    writer->used = 0;
    return file_write(&writer->output.file, writer->buffer, size, failure);
}

/* Until the file is published, the digest holds the chain. */
static bool end_page(PagedWriter *writer, Failure *failure) {
    char *page = writer->buffer + writer->used - PAGE_CONTENTS;
    page_seal(page, writer->pages++, false);
    writer->digest = chain_page(writer->digest, page);
    writer->used += PAGE_BYTES - PAGE_CONTENTS;
    return writer->used < BUFFER_BYTES || flush(writer, failure);
}

bool paged_write(PagedWriter *writer, const void *bytes, size_t size, Failure *failure) {
    writer->size += size;
    for (const char *from = bytes; size;) {
        size_t room = PAGE_CONTENTS - writer->used % PAGE_BYTES;
        size_t piece = least(size, room);
        memcpy(writer->buffer + writer->used, from, piece);
        writer->used += piece;
        from += piece;
        size -= piece;
        if (piece == room && !end_page(writer, failure))
            return false;
    }
    return true;
}

static void pad_page(PagedWriter *writer) {
    size_t room = PAGE_CONTENTS - writer->used % PAGE_BYTES;
    memset(writer->buffer + writer->used, 0, room);
    writer->used += room;
}

bool paged_publish(PagedWriter *writer, Failure *failure) {
    if (writer->used % PAGE_BYTES > TRAILER_AT) {
        pad_page(writer);
        if (!end_page(writer, failure))
            return false;
    }
    pad_page(writer);
    char *page = writer->buffer + writer->used - PAGE_CONTENTS;
    Trailer trailer = {writer->size, writer->digest};
    memcpy(page + TRAILER_AT, &trailer, sizeof trailer);
    page_seal(page, writer->pages++, true);
    writer->digest = load64(page + PAGE_CONTENTS);
    writer->used += PAGE_BYTES - PAGE_CONTENTS;
    return flush(writer, failure) && atomic_file_publish(&writer->output, failure);
}

void paged_writer_free(PagedWriter *writer) {
    atomic_file_free(&writer->output);
    free(writer->buffer);
    *writer = (PagedWriter){0};
}

/* ---- Reading ---- */

static bool verify_page(const Paged *paged, const char *page, uint64_t number, Failure *failure) {
    bool is_last = number + 1 == paged->pages;
    if (load64(page + PAGE_CONTENTS) == page_checksum(page, number, is_last))
        return true;
    char cause[96];
    (void)snprintf(cause, sizeof cause, "a wrong checksum for the page at byte %" PRIu64 "%s",
                   number * PAGE_BYTES, is_last ? ", or cut short" : "");
    return paged_damaged(paged, cause, failure);
}

static bool verify_once(const Paged *paged, uint64_t number, Failure *failure) {
    _Atomic uint64_t *word = &paged->verified[number / 64];
    uint64_t bit = (uint64_t)1 << number % 64;
    if (atomic_load_explicit(word, memory_order_relaxed) & bit)
        return true;
    if (!verify_page(paged, paged->map + number * PAGE_BYTES, number, failure))
        return false;
    atomic_fetch_or_explicit(word, bit, memory_order_relaxed);
    return true;
}

/* Returns up to PAGES_PER_READ verified pages, in the mapping or in `scratch`; NULL on failure. */
static const char *fetch_pages(const Paged *paged, uint64_t first, size_t count, char *scratch,
                               Failure *failure) {
    if (!paged->map &&
        !file_read_at(&paged->file, first * PAGE_BYTES, scratch, count * PAGE_BYTES, failure))
        return NULL;
    for (size_t i = 0; i < count; i++)
        if (paged->map ? !verify_once(paged, first + i, failure)
                       : !verify_page(paged, scratch + i * PAGE_BYTES, first + i, failure))
            return NULL;
    return paged->map ? paged->map + first * PAGE_BYTES : scratch;
}

bool paged_open(Paged *paged, const char *path, Failure *failure) {
    *paged = (Paged){.path = memory_copy(path, strlen(path), failure)};
    uint64_t bytes = 0;
    if (!paged->path || !file_open(&paged->file, paged->path, O_RDONLY | O_NONBLOCK, failure) ||
        !file_size(&paged->file, &bytes, failure))
        return false;
    if (bytes == 0 || bytes % PAGE_BYTES)
        return paged_damaged(paged, "cut short, or not a whole number of pages", failure);
    paged->pages = bytes / PAGE_BYTES;
    char page[PAGE_BYTES];
    if (!fetch_pages(paged, paged->pages - 1, 1, page, failure))
        return false;
    paged->size = load64(page + TRAILER_AT + offsetof(Trailer, size));
    paged->digest = load64(page + PAGE_CONTENTS);
    return paged->size <= paged->pages * PAGE_CONTENTS - sizeof(Trailer) ||
           paged_damaged(paged, "a size past its end", failure);
}

bool paged_map(Paged *paged, Failure *failure) {
    paged->verified = memory_zeroed(paged->pages / 64 + 1, sizeof *paged->verified, failure);
    if (!paged->verified)
        return false;
    void *map =
        mmap(NULL, paged->pages * PAGE_BYTES, PROT_READ, MAP_SHARED, paged->file.descriptor, 0);
    if (map == MAP_FAILED)
        return fail_system(failure, errno, "%s: cannot map", paged->path);
    paged->map = map;
    file_drop(&paged->file);
    return true;
}

void paged_close(Paged *paged) {
    if (paged->map)
        (void)munmap((void *)paged->map, paged->pages * PAGE_BYTES);
    file_drop(&paged->file);
    free((void *)paged->verified);
    free(paged->path);
    *paged = (Paged){0};
}

static bool check_range(const Paged *paged, uint64_t offset, uint64_t size, Failure *failure) {
    return paged_holds(paged, offset, size, 1) ||
           paged_damaged(paged, "an offset past its end", failure);
}

bool paged_read(const Paged *paged, uint64_t offset, void *to, size_t size, Failure *failure) {
    if (!check_range(paged, offset, size, failure))
        return false;
    char scratch[PAGES_PER_READ * PAGE_BYTES];
    uint64_t number = offset / PAGE_CONTENTS;
    size_t skip = offset % PAGE_CONTENTS;
    for (char *at = to; size;) {
        size_t count = least((skip + size - 1) / PAGE_CONTENTS + 1, PAGES_PER_READ);
        const char *pages = fetch_pages(paged, number, count, scratch, failure);
        if (!pages)
            return false;
        for (size_t i = 0; i < count; i++, skip = 0) {
            size_t piece = least(size, PAGE_CONTENTS - skip);
            memcpy(at, pages + i * PAGE_BYTES + skip, piece);
            at += piece;
            size -= piece;
        }
        number += count;
    }
    return true;
}

bool paged_load(const Paged *paged, uint64_t offset, uint64_t size, Buffer *to, Failure *failure) {
    to->size = 0;
    if (!check_range(paged, offset, size, failure) || !buffer_reserve(to, size, failure))
        return false;
    to->size = size;
    return paged_read(paged, offset, to->data, size, failure);
}

bool paged_check(const Paged *paged, const Cancel *cancel, Failure *failure) {
    char scratch[PAGES_PER_READ * PAGE_BYTES];
    uint64_t chain = 0;
    uint64_t last = paged->pages - 1;
    for (uint64_t number = 0; number < last; number += PAGES_PER_READ) {
        size_t count = least(last - number, PAGES_PER_READ);
        const char *pages = fetch_pages(paged, number, count, scratch, failure);
        if (!pages || !cancel_check(cancel, failure))
            return false;
        for (size_t i = 0; i < count; i++)
            chain = chain_page(chain, pages + i * PAGE_BYTES);
    }
    const char *page = fetch_pages(paged, last, 1, scratch, failure);
    return page && (load64(page + TRAILER_AT + offsetof(Trailer, chain)) == chain ||
                    paged_damaged(paged, "pages of another file", failure));
}
