/* Comparing parity bitmaps, once for each instruction set. */
#ifndef DEDUP_MATCH_BITMAP_KERNEL_H
#define DEDUP_MATCH_BITMAP_KERNEL_H

#include "base/memory.h"

/* Whether two bitmaps differ in at most `limit` bits, once the larger is folded onto itself. */
typedef bool BitmapTest(const uint64_t *small, size_t small_words, const uint64_t *large,
                        size_t large_words, uint64_t limit);

BitmapTest bitmap_within_portable, bitmap_within_avx2, bitmap_within_avx512;

/* The definition. Each file that includes it gets its own processor's popcount. */
static inline bool bitmap_within(const uint64_t *small, size_t small_words, const uint64_t *large,
                                 size_t large_words, uint64_t limit) {
    uint64_t differing = 0;
    for (size_t i = 0; i < small_words && differing <= limit; i++) {
        uint64_t bits = small[i];
        for (size_t j = i; j < large_words; j += small_words)
            bits ^= large[j];
        differing += (uint64_t)__builtin_popcountll(bits);
    }
    return differing <= limit;
}

#endif
