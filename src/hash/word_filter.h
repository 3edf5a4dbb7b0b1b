/* A Bloom filter of well-mixed 64-bit keys in which a key's three bits lie in one word.
 *
 * A probe is one load and no branch, so it suits a stream in which nearly every key is absent. It
 * takes two bytes a key, and passes under 1% of the others. */
#ifndef DEDUP_HASH_WORD_FILTER_H
#define DEDUP_HASH_WORD_FILTER_H

#include "base/memory.h"

/* A zeroed WordFilter may be built or freed. */
typedef struct {
    uint64_t *words;
    size_t size, capacity;
} WordFilter;

/* Makes the filter hold just these keys, reusing its memory. */
bool word_filter_build(WordFilter *filter, const uint64_t *keys, size_t count, Failure *failure);
void word_filter_free(WordFilter *filter);

/* Returns the size of a filter of that many keys. */
uint64_t word_filter_bytes(uint64_t count);

/* The high half of a key chooses its word, and the low half its bits. */
static inline uint64_t *word_filter_word(const WordFilter *filter, uint64_t key) {
    return &filter->words[(key >> 32) * filter->size >> 32];
}

static inline bool word_filter_has(const WordFilter *filter, uint64_t key) {
    uint64_t word = *word_filter_word(filter, key);
    return word >> (key & 63) & word >> (key >> 6 & 63) & word >> (key >> 12 & 63) & 1;
}

/* Writes the positions of the keys that may be members, and returns how many they are. `passed` has
 * room for `count`. */
size_t word_filter_sift(const WordFilter *filter, const uint64_t *keys, uint32_t count,
                        uint32_t *passed);

#endif
