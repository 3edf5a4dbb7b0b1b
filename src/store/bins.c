#include "store/bins.h"

#include "store/spill.h"

#define LARGEST_BUFFER (256 * KIB)

typedef struct {
    pthread_mutex_t lock;
    uint64_t written;
    Buffer waiting;
} BinBuffer;

struct Bins {
    Spill spill;
    const uint64_t *starts;
    size_t count, buffer_bytes;
    BinBuffer items[];
};

Bins *bins_new(const uint64_t *starts, size_t count, uint64_t memory, const char *temp_dir,
               Failure *failure) {
    Bins *bins = memory_new(1, sizeof *bins + count * sizeof(BinBuffer), failure);
    if (!bins)
        return NULL;
    *bins = (Bins){.starts = starts,
                   .count = count,
                   .buffer_bytes = least(memory / (count + 1), LARGEST_BUFFER)};
    spill_init(&bins->spill, temp_dir);
    for (size_t i = 0; i < count; i++)
        bins->items[i] = (BinBuffer){.lock = PTHREAD_MUTEX_INITIALIZER};
    return bins;
}

void bins_free(Bins *bins) {
    if (!bins)
        return;
    for (size_t i = 0; i < bins->count; i++) {
        pthread_mutex_destroy(&bins->items[i].lock);
        buffer_free(&bins->items[i].waiting);
    }
    spill_free(&bins->spill);
    free(bins);
}

static bool write_out(Bins *bins, size_t index, Slice bytes, Failure *failure) {
    uint64_t offset = bins->starts[index] + bins->items[index].written;
    bins->items[index].written += bytes.size;
    return bytes.size == 0 || spill_write_at(&bins->spill, offset, bytes.data, bytes.size, failure);
}

static bool flush(Bins *bins, size_t index, Failure *failure) {
    Slice waiting = buffer_slice(&bins->items[index].waiting);
    bins->items[index].waiting.size = 0;
    return write_out(bins, index, waiting, failure);
}

bool bins_append(Bins *bins, size_t index, Slice bytes, uint64_t *at, Failure *failure) {
    BinBuffer *bin = &bins->items[index];
    pthread_mutex_lock(&bin->lock);
    *at = bin->written + bin->waiting.size;
    bool ok = bin->waiting.size + bytes.size <= bins->buffer_bytes || flush(bins, index, failure);
    if (bytes.size > bins->buffer_bytes)
        ok = ok && write_out(bins, index, bytes, failure);
    else
        ok = ok && buffer_reserve(&bin->waiting, bins->buffer_bytes - bin->waiting.size, failure) &&
             buffer_append(&bin->waiting, bytes.data, bytes.size, failure);
    pthread_mutex_unlock(&bin->lock);
    return ok;
}

bool bins_close(Bins *bins, size_t index, Extent *extent, Failure *failure) {
    bool ok = flush(bins, index, failure);
    buffer_free(&bins->items[index].waiting);
    *extent = (Extent){NULL, &bins->spill.backing, bins->starts[index], bins->items[index].written};
    return ok;
}

uint64_t bins_temp_bytes(const Bins *bins) {
    uint64_t bytes = 0;
    for (size_t i = 0; bins && i < bins->count; i++)
        bytes += bins->items[i].written;
    return bytes;
}
