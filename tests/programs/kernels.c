/* Checks every kernel that this processor runs against the portable one, bit for bit, and prints
 * the names of those checked. It needs no library, so that it can be cross-compiled and emulated.
 */
#include "match/bounds.h"
#include "sketch/minhash.h"
#include "text/split_kernel.h"

#include <stdio.h>

enum { ROUNDS = 3000, MAX_SHINGLES = 5000, MAX_HASHES = 304 };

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
    static char text[TEXT_WINDOW + TEXT_PADDING], folded[2][TEXT_WINDOW + TEXT_PADDING];
    static uint64_t hashes[2][TEXT_WINDOW], shingles[2][TEXT_WINDOW];
    const TextKernel *kernels[2] = {&TEXT_PORTABLE, text_kernel(kernel)};
    size_t size = random_next(seed) % 50 ? random_next(seed) % 300 : TEXT_WINDOW;
    size_t ngram = 1 + random_next(seed) % 16;
    draw_text(text, size + TEXT_PADDING, seed);
    text[size] = ' ';
    size_t copied[2], tokens[2], runs = 0;
    ByteMasks masks[2];
    for (size_t i = 0; i < 2; i++) {
        copied[i] = kernels[i]->fold_ascii(text, size, folded[i]);
        masks[i] = kernels[i]->classify(text);
        tokens[i] = kernels[i]->hash_tokens(text, size, hashes[i]);
        runs = tokens[i] < ngram ? 0 : tokens[i] - ngram + 1;
        kernels[i]->combine(hashes[i], runs, ngram, shingles[i]);
    }
    return copied[0] == copied[1] && memcmp(folded[0], folded[1], copied[0]) == 0 &&
           masks[0].high == masks[1].high && masks[0].continuation == masks[1].continuation &&
           tokens[0] == tokens[1] && memcmp(hashes[0], hashes[1], tokens[0] * 8) == 0 &&
           memcmp(shingles[0], shingles[1], runs * 8) == 0;
}

static bool minhash_agrees(Kernel kernel, const uint64_t *shingles, uint64_t *seed) {
    size_t hashes = 1 + random_next(seed) % MAX_HASHES;
    size_t count = random_next(seed) % (random_next(seed) % 100 ? 40 : MAX_SHINGLES);
    uint32_t signatures[2][MAX_HASHES];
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
    static uint64_t words[MAX_SHINGLES];
    uint64_t seed = 1;
    for (size_t i = 0; i < MAX_SHINGLES; i++)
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
