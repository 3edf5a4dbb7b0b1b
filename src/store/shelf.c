#include "store/shelf.h"

#include "store/spill.h"

/* Writers of one file wait for each other. */
enum { SPILL_FILES = 8 };

/* Slabs grow with what a thread has put aside, up to a size that gets huge pages. */
#define MIN_SLAB (64 * KIB)
#define MAX_SLAB (16 * MIB)

typedef struct ShelfSlab {
    struct ShelfSlab *before;
    size_t used, size;
    char bytes[];
} ShelfSlab;

struct Shelf {
    uint64_t allowance, max_slab;
    _Atomic uint64_t claimed;
    pthread_mutex_t lock; /* over lists of keyed pieces */
    Spill spills[SPILL_FILES];
    unsigned threads;
    ShelfSlab *slabs[]; /* each thread's latest */
};

Shelf *shelf_new(unsigned threads, uint64_t allowance, const char *temp_dir, Failure *failure) {
    Shelf *shelf = memory_zeroed(1, sizeof *shelf + threads * sizeof(void *), failure);
    if (!shelf)
        return NULL;
    shelf->allowance = allowance;
    shelf->max_slab = least(MAX_SLAB, allowance / threads / 4);
    shelf->threads = threads;
    shelf->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    for (size_t i = 0; i < SPILL_FILES; i++)
        spill_init(&shelf->spills[i], temp_dir);
    return shelf;
}

void shelf_free(Shelf *shelf) {
    if (!shelf)
        return;
    for (unsigned thread = 0; thread < shelf->threads; thread++) {
        for (ShelfSlab *slab = shelf->slabs[thread], *before; slab; slab = before) {
            before = slab->before;
            free(slab);
        }
    }
    for (size_t i = 0; i < SPILL_FILES; i++)
        spill_free(&shelf->spills[i]);
    pthread_mutex_destroy(&shelf->lock);
    free(shelf);
}

uint64_t shelf_temp_bytes(const Shelf *shelf) {
    uint64_t bytes = 0;
    for (size_t i = 0; shelf && i < SPILL_FILES; i++)
        bytes += shelf->spills[i].size;
    return bytes;
}

bool shelf_put(Shelf *shelf, unsigned thread, Slice bytes, Extent *extent, Failure *failure) {
    ShelfSlab *slab = shelf->slabs[thread];
    const size_t room = (bytes.size + 7) / 8 * 8;
    if (!slab || slab->size - slab->used < room) {
        size_t size = greatest(room, least(slab ? 2 * slab->size : MIN_SLAB, shelf->max_slab));
        if (atomic_fetch_add(&shelf->claimed, size) + size > shelf->allowance)
            return spill_append(&shelf->spills[thread % SPILL_FILES], bytes.data, bytes.size,
                                extent, failure);
        ShelfSlab *next = memory_new(1, sizeof *next + size, failure);
        if (!next)
            return false;
        *next = (ShelfSlab){slab, 0, size};
        slab = shelf->slabs[thread] = next;
    }
    *extent = (Extent){.memory = memcpy(slab->bytes + slab->used, bytes.data, bytes.size),
                       .size = bytes.size};
    slab->used += room;
    return true;
}

bool shelf_put_keyed(Shelf *shelf, unsigned thread, uint64_t key, Slice bytes, KeyedPieces *pieces,
                     Failure *failure) {
    KeyedPiece piece = {.key = key};
    if (!shelf_put(shelf, thread, bytes, &piece.extent, failure))
        return false;
    pthread_mutex_lock(&shelf->lock);
    bool ok = RESERVE(pieces->items, pieces->capacity, pieces->count + 1, failure);
    if (ok)
        pieces->items[pieces->count++] = piece;
    pthread_mutex_unlock(&shelf->lock);
    return ok;
}

void keyed_pieces_sort(KeyedPieces *pieces) {
    if (pieces->count > 1) /* a piece starts with its key */
        qsort(pieces->items, pieces->count, sizeof *pieces->items, compare_words);
}
