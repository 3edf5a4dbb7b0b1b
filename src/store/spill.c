#include "store/spill.h"

static bool read_back(Backing *backing, uint64_t offset, void *to, size_t size, Failure *failure) {
    if (file_read_at(&((Spill *)backing)->file, offset, to, size, failure))
        return true;
    failure_append(failure, " (a temporary file)");
    return false;
}

void spill_init(Spill *spill, const char *temp_dir) {
    *spill =
        (Spill){.backing = {read_back}, .temp_dir = temp_dir, .lock = PTHREAD_MUTEX_INITIALIZER};
}

void spill_free(Spill *spill) {
    file_drop(&spill->file);
    pthread_mutex_destroy(&spill->lock);
}

bool spill_append(Spill *spill, const void *bytes, size_t size, Extent *extent, Failure *failure) {
    pthread_mutex_lock(&spill->lock);
    *extent = (Extent){.backing = &spill->backing, .offset = spill->size, .size = size};
    spill->size += size;
    pthread_mutex_unlock(&spill->lock);
    return spill_write_at(spill, extent->offset, bytes, size, failure);
}

bool spill_write_at(Spill *spill, uint64_t offset, const void *bytes, size_t size,
                    Failure *failure) {
    pthread_mutex_lock(&spill->lock);
    bool is_open =
        spill->file.is_open || file_open_temporary(&spill->file, spill->temp_dir, failure);
    pthread_mutex_unlock(&spill->lock);
    if (!is_open)
        return false;
    if (file_write_at(&spill->file, offset, bytes, size, failure))
        return true;
    failure_append(failure, " (a temporary file; --temp-dir chooses another folder)");
    return false;
}
