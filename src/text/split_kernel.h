/* The byte-level loops of splitting text, once for each instruction set. split_portable.c is the
 * definition, and the others give the same results. */
#ifndef DEDUP_TEXT_SPLIT_KERNEL_H
#define DEDUP_TEXT_SPLIT_KERNEL_H

#include "base/machine.h"
#include "hash/mix.h"

enum {
    TEXT_BLOCK = 64,
    TEXT_PADDING = 2 * TEXT_BLOCK, /* kernels may read and write this many bytes past folded text */
    TEXT_WINDOW = 16 * 1024,       /* the most that hash_tokens takes */
    TEXT_HASH_PADDING = 32,        /* and this many hashes past the last */
};

/* A bit for each byte of a block, the first lowest. */
typedef struct {
    uint64_t high;         /* not ASCII */
    uint64_t continuation; /* 10xxxxxx */
} ByteMasks;

typedef struct {
    /* Copies up to the first byte that is not ASCII, with letters lowered, digits kept and all else
     * made a space. Returns how many. */
    size_t (*fold_ascii)(const char *text, size_t size, char *folded);

    ByteMasks (*classify)(const char *block);

    /* Writes the hash of each run of bytes other than the space, and returns how many they are. The
     * byte after the text is a space. */
    size_t (*hash_tokens)(const char *folded, size_t size, uint64_t *hashes);

    /* Writes `count` shingles. The first is of the first `ngram` hashes, and so on. */
    void (*combine)(const uint64_t *hashes, size_t count, size_t ngram, uint64_t *shingles);
} TextKernel;

extern const TextKernel TEXT_PORTABLE, TEXT_AVX2, TEXT_AVX512, TEXT_NEON;

const TextKernel *text_kernel(Kernel kernel);

/* ---- The hashes, which stored indexes depend on ---- */

#define TOKEN_FIRST_FACTOR 0xBF58476D1CE4E5B9U
#define TOKEN_SECOND_FACTOR 0x94D049BB133111EBU
#define SHINGLE_RADIX 0xD1342543DE82EF95U

enum { LONG_TOKEN = 16 };

/* These use only what vectors have too: no high half of a product. Each is a bijection. */
static inline uint64_t spread(uint64_t word, uint64_t factor) {
    word *= factor;
    return word ^ word >> 32;
}

static inline uint64_t stir(uint64_t word) {
    return spread(word, TOKEN_FIRST_FACTOR) * TOKEN_SECOND_FACTOR;
}

/* Hashes a short token's bytes, padded with zeros. Tokens of up to 8 bytes never collide. */
static inline uint64_t hash_words(uint64_t low, uint64_t high) {
    uint64_t hash = stir(low + stir(high + HASH_GOLDEN));
    return hash ^ hash >> 32;
}

/* LONG_TOKEN bytes may be read at `token`. */
static inline uint64_t hash_token(const char *token, size_t size) {
    static const uint64_t ones[4] = {UINT64_MAX, UINT64_MAX, 0, 0};
    if (__builtin_expect(size >= LONG_TOKEN, 0))
        return hash_bytes(token, size, 0);
    const char *mask = (const char *)ones + LONG_TOKEN - size;
    return hash_words(load64(token) & load64(mask), load64(token + 8) & load64(mask + 8));
}

/* Hashes a token of LONG_TOKEN bytes or more, in a text that has a space at `end`. */
static inline uint64_t hash_long_token(const char *token, const char *end) {
    const char *space = memchr(token, ' ', (size_t)(end + 1 - token));
    return hash_bytes(token, (size_t)(space - token), 0);
}

/* A shingle is the polynomial in SHINGLE_RADIX of its tokens' hashes, scrambled. Without that, sums
 * of shingles would not depend on the order of the words. */
static inline uint64_t scramble(uint64_t sum) {
    return spread(sum ^ sum >> 32, HASH_GOLDEN);
}

/* Combines hashes into shingles, in a time that does not grow with `ngram`. */
void combine_rolling(const uint64_t *hashes, size_t count, size_t ngram, uint64_t *shingles);

/* hash_tokens for a kernel that can tell a block's spaces. It first lists where tokens start and
 * end, in groups that may run past the last, because a loop that ended on the exact count would be
 * mispredicted in every block. */
static inline size_t hash_between_spaces(const char *folded, size_t size, uint64_t *hashes,
                                         uint64_t (*spaces_of)(const char *block)) {
    enum { GROUP = 12 };
    uint16_t edges[TEXT_WINDOW + TEXT_PADDING];
    size_t count = 0;
    uint64_t carry = 0;
    for (size_t at = 0; at <= size; at += TEXT_BLOCK) {
        uint64_t inside = ~spaces_of(folded + at);
        if (size - at < TEXT_BLOCK)
            inside &= ((uint64_t)1 << (size - at)) - 1;
        uint64_t bits = inside ^ (inside << 1 | carry);
        carry = inside >> 63;
        uint16_t *edge = edges + count;
        count += (size_t)__builtin_popcountll(bits);
        do {
#pragma GCC unroll 12
            for (int i = 0; i < GROUP; i++, bits &= bits - 1)
                *edge++ = (uint16_t)(at + (size_t)(bits ? __builtin_ctzll(bits) : TEXT_BLOCK));
        } while (bits);
    }
    for (size_t i = 0; i + 1 < count; i += 2)
        *hashes++ = hash_token(folded + edges[i], (size_t)(edges[i + 1] - edges[i]));
    return count / 2;
}

#endif
