#include "store/scatter.h"

#include "store/shelf.h"

#define MIN_PIECE (2 * KIB)
#define MAX_PIECE (16 * KIB)

struct Scatter {
    size_t bins, piece_bytes;
    Threads threads;
    Shelf *shelf;
    /* By thread and then bin. Each starts with the Extent of the piece before it, if that has a
     * size. */
    Buffer open[];
};

Scatter *scatter_new(Threads threads, size_t bins, uint64_t memory, const char *temp_dir,
                     Failure *failure) {
    size_t buffers = threads.count * bins;
    Scatter *scatter = memory_zeroed(1, sizeof *scatter + buffers * sizeof(Buffer), failure);
    if (!scatter)
        return NULL;
    scatter->bins = bins;
    scatter->threads = threads;
    /* A buffer may have half as much room again as it uses. */
    scatter->piece_bytes = greatest(least(memory / 3 / buffers, MAX_PIECE), MIN_PIECE);
    if ((scatter->shelf = shelf_new(threads.count, memory / 2, temp_dir, failure)))
        return scatter;
    free(scatter);
    return NULL;
}

void scatter_free(Scatter *scatter) {
    if (!scatter)
        return;
    for (size_t i = 0; i < scatter->threads.count * scatter->bins; i++)
        buffer_free(&scatter->open[i]);
    shelf_free(scatter->shelf);
    free(scatter);
}

uint64_t scatter_temp_bytes(const Scatter *scatter) {
    return scatter ? shelf_temp_bytes(scatter->shelf) : 0;
}

static bool begin_piece(Scatter *scatter, unsigned thread, Buffer *open, Failure *failure) {
    Extent before = {0};
    if (open->size && !shelf_put(scatter->shelf, thread, buffer_slice(open), &before, failure))
        return false;
    open->size = 0;
    return buffer_append(open, &before, sizeof before, failure);
}

void *scatter_add(Scatter *scatter, unsigned thread, size_t bin, size_t size, Failure *failure) {
    Buffer *open = &scatter->open[thread * scatter->bins + bin];
    if (((open->size == 0 || open->size + size > scatter->piece_bytes) &&
         !begin_piece(scatter, thread, open, failure)) ||
        !buffer_reserve(open, size, failure))
        return NULL;
    open->size += size;
    return open->data + open->size - size;
}

bool scatter_visit(const Scatter *scatter, size_t bin, Buffer *scratch, PieceVisitor *visit,
                   void *context, Failure *failure) {
    for (unsigned thread = 0; thread < scatter->threads.count; thread++) {
        const Buffer *open = &scatter->open[thread * scatter->bins + bin];
        for (Extent piece = {.memory = open->data, .size = open->size}; piece.size;) {
            const char *bytes = extent_read(&piece, 0, piece.size, scratch, failure);
            if (!bytes || !cancel_check(scatter->threads.cancel, failure) ||
                !visit(context, (Slice){bytes + sizeof piece, piece.size - sizeof piece}, failure))
                return false;
            memcpy(&piece, bytes, sizeof piece);
        }
    }
    return true;
}
