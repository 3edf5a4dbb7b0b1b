/* Shingles to a signature, and a signature to band keys. */
#ifndef DEDUP_SKETCH_MINHASH_H
#define DEDUP_SKETCH_MINHASH_H

#include "base/machine.h"
#include "hash/universal.h"

/* A signature's array needs room for a whole number of these. */
enum { MINHASH_LANES = 16 };

static inline size_t minhash_room(size_t hashes) {
    return (hashes + MINHASH_LANES - 1) / MINHASH_LANES * MINHASH_LANES;
}

/* The hash functions of a seed, of which a longer list begins with a shorter. Threads may share it.
 * Release it with free(). */
typedef struct MinHasher MinHasher;

MinHasher *minhasher_new(HashFamily family, uint64_t seed, size_t hashes, Kernel kernel,
                         Failure *failure);

/* With no shingles, every value is UINT32_MAX. */
void minhash(const MinHasher *hasher, const uint64_t *shingles, size_t count, uint32_t *signature);

/* Writes one key for each band. No key is 0, which stands for a blank document. */
void band_keys(const uint32_t *signature, size_t bands, size_t rows, uint64_t *keys);

/* These turn a signature into a set of (position, value) hashes, and back. Two such sets share a
 * member for each value on which the signatures agree, so the machinery for exact scores serves
 * estimates too. */
void signature_to_set(const uint32_t *signature, size_t hashes, uint64_t *set);
void signature_from_set(const uint64_t *set, size_t hashes, uint32_t *signature);

/* Whether two signatures agree on all the rows of some band. Their band keys then agree too. */
static inline bool signatures_share_band(const uint32_t *a, const uint32_t *b, size_t bands,
                                         size_t rows) {
    for (size_t at = 0; at < bands * rows; at += rows)
        if (a[at] == b[at] && memcmp(a + at, b + at, rows * sizeof *a) == 0)
            return true;
    return false;
}

#endif
