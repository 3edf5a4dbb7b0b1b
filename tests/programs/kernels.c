/* Checks every kernel that this processor runs against the portable one, bit for bit, and prints
 * the names of those checked. It needs no library, so that it can be cross-compiled and emulated.
 */
#include "match/bound.h"
#include "sketch/minhash.h"
#include "text/kernel.h"

#include <stdio.h>

enum { ROUNDS = 3000, MOST_SHINGLES = 5000, MOST_HASHES = 304 };

/* Mostly letters and spaces, so that runs of every length occur. */
static void draw_text(char *text, size_t size, uint64_t *seed) {
    uint64_t rarity = 1 + random_next(seed) % 300;
    uint64_t word = 2 + random_next(seed) % 40;
    for (size_t i = 0; i < size; i++) {
        uint64_t bits = random_next(seed);
        uint64_t byte = bits % word == 0 ? ' ' : (bits >> 32) % 128;
        text[i] = (char)((bits >> 16) % rarity == 0 ? bits >> 56 : byte);
    }
}

static bool text_agrees(Kernel kernel, uint64_t *seed) {
    static char text[TEXT_WINDOW + TEXT_BLOCK], folded[2][TEXT_WINDOW + TEXT_BLOCK];
    static uint16_t edges[2][TEXT_EDGES];
    const TextKernel *kernels[2] = {&TEXT_PORTABLE, text_kernel(kernel)};
    size_t size = random_next(seed) % 50 ? random_next(seed) % 300 : TEXT_WINDOW;
    draw_text(text, size + TEXT_BLOCK, seed);
    size_t copied[2], runs[2];
    ByteMasks masks[2];
    for (size_t i = 0; i < 2; i++) {
        copied[i] = kernels[i]->fold_ascii(text, size, folded[i]);
        masks[i] = kernels[i]->classify(text);
        runs[i] = kernels[i]->find_edges(text, size, edges[i]);
    }
    return copied[0] == copied[1] && memcmp(folded[0], folded[1], copied[0]) == 0 &&
           masks[0].high == masks[1].high && masks[0].continuation == masks[1].continuation &&
           runs[0] == runs[1] && memcmp(edges[0], edges[1], runs[0] * 2 * sizeof(uint16_t)) == 0;
}

static bool minhash_agrees(Kernel kernel, const uint64_t *shingles, uint64_t *seed) {
    size_t hashes = 1 + random_next(seed) % MOST_HASHES;
    size_t count = random_next(seed) % (random_next(seed) % 100 ? 40 : MOST_SHINGLES);
    uint32_t signatures[2][MOST_HASHES];
    for (size_t i = 0; i < 2; i++) {
        Failure failure;
        MinHasher *hasher = minhasher_new(HASH_MULTIPLY_SHIFT, *seed, hashes,
                                          i ? kernel : KERNEL_PORTABLE, &failure);
        if (!hasher)
            return false;
        minhash(hasher, shingles, count, signatures[i]);
        free(hasher);
    }
    return memcmp(signatures[0], signatures[1], hashes * sizeof(uint32_t)) == 0;
}

/* The test must flip exactly at the number of bits that differ. */
static bool bitmap_agrees(Kernel kernel, const uint64_t *words, uint64_t *seed) {
    size_t small = (size_t)1 << random_next(seed) % 9;
    size_t large = small << random_next(seed) % 3;
    const uint64_t *other = words + 1000 + random_next(seed) % 1000;
    uint64_t differing = 0;
    for (size_t i = 0; i < small; i++) {
        uint64_t bits = words[i];
        for (size_t j = i; j < large; j += small)
            bits ^= other[j];
        for (; bits; bits >>= 1)
            differing += bits & 1;
    }
    BitmapTest *is_within = bound_for((Ratio){1, 2}, kernel).is_within;
    return is_within(words, small, other, large, differing) &&
           !is_within(words, small, other, large, differing - 1);
}

int main(void) {
    static uint64_t words[MOST_SHINGLES];
    uint64_t seed = 1;
    for (size_t i = 0; i < MOST_SHINGLES; i++)
        words[i] = random_next(&seed);
    for (Kernel kernel = 0; kernel < KERNEL_COUNT; kernel++) {
        if (!kernel_is_supported(kernel))
            continue;
        for (int round = 0; round < ROUNDS; round++) {
            if (!text_agrees(kernel, &seed) || !minhash_agrees(kernel, words, &seed) ||
                !bitmap_agrees(kernel, words, &seed)) {
                (void)fprintf(stderr, "%s differs in round %d\n", kernel_name(kernel), round);
                return 1;
            }
        }
        puts(kernel_name(kernel));
    }
    return 0;
}
