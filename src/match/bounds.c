#include "match/bounds.h"

uint64_t bitmap_fill(const uint64_t *set, size_t size, uint64_t *bitmap) {
    size_t words = bitmap_words(size);
    memset(bitmap, 0, words * sizeof *bitmap);
    /* The word comes from the bits above the bit's, so that a bitmap folds onto a smaller one. */
    uint64_t sum = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < size; i++) {
        uint64_t shingle = set[i];
        bitmap[shingle >> 6 & (words - 1)] ^= (uint64_t)1 << (shingle & 63);
        sum += shingle;
    }
    return sum;
}

bool bitmap_within_portable(const uint64_t *small, size_t small_words, const uint64_t *large,
                            size_t large_words, uint64_t limit) {
    return bitmap_within(small, small_words, large, large_words, limit);
}

Bound bound_for(Ratio threshold, Kernel kernel) {
    static BitmapTest *const tests[KERNEL_COUNT] = {
        [KERNEL_PORTABLE] = bitmap_within_portable,
        [KERNEL_NEON] = bitmap_within_portable, /* its popcount is a NEON instruction already */
#if defined(__x86_64__)
        [KERNEL_AVX2] = bitmap_within_avx2,
        [KERNEL_AVX512] = bitmap_within_avx512,
#endif
    };
    uint64_t sum = threshold.denominator + threshold.numerator;
    uint128 scaled = (uint128)(threshold.denominator - threshold.numerator) << 32;
    return (Bound){threshold, (uint64_t)((scaled + sum - 1) / sum), tests[kernel]};
}
