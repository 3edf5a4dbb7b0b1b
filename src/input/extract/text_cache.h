/* What came of extracting each file, for a later reading in the same run. It is kept in a temporary
 * file, and any thread may use it. */
#ifndef DEDUP_INPUT_EXTRACT_TEXT_CACHE_H
#define DEDUP_INPUT_EXTRACT_TEXT_CACHE_H

#include "base/file.h"
#include "hash/table.h"

#include <pthread.h>

typedef struct {
    uint64_t low, high;
} TextKey;

/* What the bytes that are stored with it are. */
typedef enum {
    CACHED_NOTHING,
    CACHED_TEXT,
    CACHED_TEXT_BUT_ATTACHMENTS,
    CACHED_DAMAGE, /* the cause */
} Cached;

/* To start a TextCache, zero it and initialise its lock. */
typedef struct {
    pthread_mutex_t lock;
    File file;
    uint64_t size;
    Table offsets;
} TextCache;

bool text_cache_put(TextCache *cache, const char *temp_dir, TextKey key, Cached kind, Slice bytes,
                    Failure *failure);

/* Replaces `bytes` by what was put under the key, unless `kind` comes back as CACHED_NOTHING. */
bool text_cache_get(TextCache *cache, TextKey key, Cached *kind, Buffer *bytes, Failure *failure);

void text_cache_free(TextCache *cache);

#endif
