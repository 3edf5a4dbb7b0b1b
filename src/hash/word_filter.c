#include "hash/word_filter.h"

#include <string.h>

enum { MOST_KEYS_PER_WORD = 4, FEWEST_WORDS = 64, AHEAD = 32 };

/* A filter of more words than this is taken not to fit a core's own cache. */
#define CACHED_WORDS (MIB / sizeof(uint64_t))

static size_t words_for(uint64_t count) {
    return power_of_two_above(greatest(FEWEST_WORDS, count / MOST_KEYS_PER_WORD));
}

uint64_t word_filter_bytes(uint64_t count) {
    return words_for(count) * sizeof(uint64_t);
}

/* Returns how many of `count` keys are worth a prefetch of the word that is needed AHEAD later. */
static size_t keys_to_prefetch(const WordFilter *filter, size_t count) {
    return count > AHEAD && UINT64_MAX >> filter->shift >= CACHED_WORDS ? count - AHEAD : 0;
}

bool word_filter_build(WordFilter *filter, const uint64_t *keys, size_t count, Failure *failure) {
    size_t size = words_for(count);
    if (!RESERVE(filter->words, filter->capacity, size, failure))
        return false;
    uint64_t *words = memset(filter->words, 0, size * sizeof *words);
    unsigned shift = filter->shift = (unsigned)__builtin_clzll(size - 1);
    size_t prefetched = keys_to_prefetch(filter, count);
    for (size_t i = 0; i < count; i++) {
        if (i < prefetched)
            __builtin_prefetch(&words[keys[i + AHEAD] >> shift], 1);
        uint64_t key = keys[i], bit = 1;
        words[key >> shift] |= bit << (key & 63) | bit << (key >> 6 & 63) | bit << (key >> 12 & 63);
    }
    return true;
}

void word_filter_free(WordFilter *filter) {
    free(filter->words);
    *filter = (WordFilter){0};
}

size_t word_filter_sift(const WordFilter *filter, const uint64_t *keys, uint32_t count,
                        uint32_t *passed) {
    const WordFilter own = *filter; /* which the stores below cannot be taken to change */
    size_t found = 0;
    uint32_t at = 0;
    for (size_t prefetched = keys_to_prefetch(&own, count); at < prefetched; at++) {
        __builtin_prefetch(&own.words[keys[at + AHEAD] >> own.shift]);
        passed[found] = at;
        found += word_filter_has(&own, keys[at]);
    }
    for (; at < count; at++) {
        passed[found] = at;
        found += word_filter_has(&own, keys[at]);
    }
    return found;
}
