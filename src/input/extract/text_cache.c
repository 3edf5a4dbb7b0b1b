#include "input/extract/text_cache.h"

/* In the file, each of these is followed by its bytes. */
typedef struct {
    uint64_t high, kind, size;
} CacheHeader;

bool text_cache_put(TextCache *cache, const char *temp_dir, TextKey key, Cached kind, Slice bytes,
                    Failure *failure) {
    const CacheHeader header = {key.high, kind, bytes.size};
    uint64_t *offset = NULL;
    pthread_mutex_lock(&cache->lock);
    bool ok =
        (cache->file.is_open || file_open_temporary(&cache->file, temp_dir, failure)) &&
        file_write_at(&cache->file, cache->size, &header, sizeof header, failure) &&
        file_write_at(&cache->file, cache->size + sizeof header, bytes.data, bytes.size, failure) &&
        (offset = table_claim(&cache->offsets, key.low, failure));
    if (ok) {
        *offset = cache->size;
        cache->size += sizeof header + bytes.size;
    }
    pthread_mutex_unlock(&cache->lock);
    return ok;
}

bool text_cache_get(TextCache *cache, TextKey key, Cached *kind, Buffer *bytes, Failure *failure) {
    pthread_mutex_lock(&cache->lock);
    uint64_t offset = table_get(&cache->offsets, key.low);
    pthread_mutex_unlock(&cache->lock);
    CacheHeader header;
    *kind = CACHED_NOTHING;
    if (offset == TABLE_ABSENT)
        return true;
    if (!file_read_at(&cache->file, offset, &header, sizeof header, failure))
        return false;
    if (header.high != key.high)
        return true;
    bytes->size = 0;
    if (!buffer_reserve(bytes, header.size, failure) ||
        !file_read_at(&cache->file, offset + sizeof header, bytes->data, header.size, failure))
        return false;
    bytes->size = header.size;
    *kind = (Cached)header.kind;
    return true;
}

void text_cache_free(TextCache *cache) {
    pthread_mutex_destroy(&cache->lock);
    file_drop(&cache->file);
    table_free(&cache->offsets);
}
