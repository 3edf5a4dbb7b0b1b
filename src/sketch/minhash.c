#include "sketch/minhash.h"

#include "base/memory.h"
#include "sketch/minhash_kernel.h"

/* Shingles that stay in the first-level cache while every function passes over them. */
enum { STRETCH = 2048 };

struct MinHasher {
    HashFamily family;
    size_t hashes;
    MinHashKernel *kernel;
    uint32_t *multipliers; /* of multiply-shift, in the space of `primes` */
    ModPrime primes[];
};

MinHasher *minhasher_new(HashFamily family, uint64_t seed, size_t hashes, Kernel kernel,
                         Failure *failure) {
    static MinHashKernel *const kernels[KERNEL_COUNT] = {
        [KERNEL_PORTABLE] = minhash_portable,
#if defined(__x86_64__)
        [KERNEL_AVX2] = minhash_avx2,
        [KERNEL_AVX512] = minhash_avx512,
#elif defined(__aarch64__)
        [KERNEL_NEON] = minhash_neon,
#endif
    };
    size_t room = minhash_room(hashes);
    MinHasher *hasher = memory_zeroed(1, sizeof *hasher + room * sizeof(ModPrime), failure);
    if (!hasher)
        return NULL;
    hasher->family = family;
    hasher->hashes = hashes;
    hasher->kernel = kernels[kernel];
    hasher->multipliers = (uint32_t *)hasher->primes;
    uint64_t state = hash_mix(seed);
    for (size_t i = 0; i < hashes; i++) {
        if (family == HASH_MOD_PRIME)
            hasher->primes[i] = mod_prime_draw(&state);
        else
            hasher->multipliers[i] = multiply_shift_draw(&state);
    }
    return hasher;
}

/* A value is the low half of the minimum, whose high bits are mostly zero. */
static void minhash_mod_prime(const MinHasher *hasher, const uint64_t *shingles, size_t count,
                              uint32_t *signature) {
    for (size_t lane = 0; lane < hasher->hashes; lane++) {
        uint64_t minimum = UINT64_MAX;
        for (size_t i = 0; i < count; i++)
            minimum = least(minimum, mod_prime(hasher->primes[lane], modulo_prime(shingles[i])));
        signature[lane] = (uint32_t)minimum;
    }
}

void minhash(const MinHasher *hasher, const uint64_t *shingles, size_t count, uint32_t *signature) {
    if (hasher->family == HASH_MOD_PRIME) {
        minhash_mod_prime(hasher, shingles, count, signature);
        return;
    }
    memset(signature, 0xFF, minhash_room(hasher->hashes) * sizeof *signature);
    Lanes lanes = {hasher->multipliers, signature, hasher->hashes};
    for (size_t at = 0; at < count; at += STRETCH)
        hasher->kernel(lanes, shingles + at, least(count - at, STRETCH));
}

/* Each step is a bijection of the state, so bands that differ in one pair of rows never collide. */
static inline uint64_t absorb(uint64_t key, uint64_t rows) {
    key = (key ^ rows) * HASH_GOLDEN;
    key = (key ^ key >> 32) * 0xBF58476D1CE4E5B9U;
    return key ^ key >> 29;
}

void band_keys(const uint32_t *signature, size_t bands, size_t rows, uint64_t *keys) {
    for (size_t band = 0; band < bands; band++, signature += rows) {
        uint64_t key = (band + 1) * HASH_GOLDEN;
        for (size_t row = 0; row + 1 < rows; row += 2)
            key = absorb(key, load64(signature + row));
        if (rows % 2)
            key = absorb(key, signature[rows - 1]);
        keys[band] = key + (key == 0);
    }
}

/* The high half is a bijection of the value. The low half differs for each position. */
void signature_to_set(const uint32_t *signature, size_t hashes, uint64_t *set) {
    for (size_t i = 0; i < hashes; i++) {
        uint32_t position = (uint32_t)(i * HASH_GOLDEN) + (uint32_t)hash_mix(signature[i]);
        set[i] = (uint64_t)(signature[i] * (uint32_t)HASH_GOLDEN) << 32 | position;
    }
}

void signature_from_set(const uint64_t *set, size_t hashes, uint32_t *signature) {
    const uint32_t inverse = 0x9937733DU; /* of HASH_GOLDEN, modulo 2^32 */
    for (size_t i = 0; i < hashes; i++)
        signature[i] = (uint32_t)(set[i] >> 32) * inverse;
}
