/* The public face of a batch, which a source fills. */
#include "input/batch.h"
#include "dedup.h"
#include "input/input.h"

static Slice optional(const char *data, size_t size) {
    return (Slice){data, data ? size : 0};
}

dedup_status dedup_batch_add(dedup_batch *batch, const char *text, size_t text_size, const char *id,
                             size_t id_size, const char *rank, size_t rank_size) {
    return (dedup_status)input_batch_add(batch, optional(text, text_size), optional(id, id_size),
                                         optional(rank, rank_size));
}

int dedup_batch_is_full(const dedup_batch *batch) {
    return input_batch_is_full(batch);
}
