#include "hash/word_filter.h"

#include <string.h>

enum { KEYS_PER_WORD = 4, FEWEST_WORDS = 64, AHEAD = 64 };

/* A filter of more words than this is taken not to fit a core's own cache. */
#define CACHED_WORDS (MIB / sizeof(uint64_t))

static size_t words_for(uint64_t count) {
    return least(FEWEST_WORDS + count / KEYS_PER_WORD, UINT32_MAX);
}

uint64_t word_filter_bytes(uint64_t count) {
    return words_for(count) * sizeof(uint64_t);
}

/* In a large filter, starts to load the words of the first keys. Returns how many keys are then to
 * do the same for the one that is AHEAD later. */
static size_t start_prefetching(const WordFilter *filter, const uint64_t *keys, size_t count) {
    if (filter->size <= CACHED_WORDS)
        return 0;
    for (size_t i = 0; i < least(count, AHEAD); i++)
        __builtin_prefetch(word_filter_word(filter, keys[i]));
    return count - least(count, AHEAD);
}

bool word_filter_build(WordFilter *filter, const uint64_t *keys, size_t count, Failure *failure) {
    size_t size = words_for(count);
    if (!RESERVE(filter->words, filter->capacity, size, failure))
        return false;
    filter->size = size;
    const WordFilter own = *filter; /* which the stores below cannot be taken to change */
    memset(own.words, 0, size * sizeof *own.words);
    size_t prefetched = start_prefetching(&own, keys, count);
    for (size_t i = 0; i < count; i++) {
        if (i < prefetched)
            __builtin_prefetch(word_filter_word(&own, keys[i + AHEAD]));
        uint64_t key = keys[i], bit = 1;
        *word_filter_word(&own, key) |=
            bit << (key & 63) | bit << (key >> 6 & 63) | bit << (key >> 12 & 63);
    }
    return true;
}

void word_filter_free(WordFilter *filter) {
    free(filter->words);
    *filter = (WordFilter){0};
}

size_t word_filter_sift(const WordFilter *filter, const uint64_t *keys, uint32_t count,
                        uint32_t *passed) {
    const WordFilter own = *filter;
    size_t found = 0;
    uint32_t at = 0;
    for (size_t prefetched = start_prefetching(&own, keys, count); at < prefetched; at++) {
        __builtin_prefetch(word_filter_word(&own, keys[at + AHEAD]));
        passed[found] = at;
        found += word_filter_has(&own, keys[at]);
    }
    for (; at < count; at++) {
        passed[found] = at;
        found += word_filter_has(&own, keys[at]);
    }
    return found;
}
