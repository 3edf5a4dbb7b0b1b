/* Universal hash families. A function is drawn from a random_next sequence. */
#ifndef DEDUP_HASH_UNIVERSAL_H
#define DEDUP_HASH_UNIVERSAL_H

#include "hash/mix.h"

typedef enum { HASH_MULTIPLY_SHIFT, HASH_MOD_PRIME } HashFamily;

#define HASH_PRIME (((uint64_t)1 << 61) - 1)

/* Dietzfelbinger's multiply-shift, before the shift: the high bits of the product are the universal
 * ones, and they are what decides a minimum. The multiplier is odd, so it is a permutation. */
static inline uint32_t multiply_shift_draw(uint64_t *state) {
    return (uint32_t)(random_next(state) >> 32) | 1;
}

static inline uint32_t multiply_shift(uint32_t multiplier, uint32_t x) {
    return multiplier * x;
}

/* Carter and Wegman's (a x + c) mod p, with 0 < a < p and c < p. */
typedef struct {
    uint64_t multiplier, addend;
} ModPrime;

static inline ModPrime mod_prime_draw(uint64_t *state) {
    uint64_t multiplier = 1 + hash_reduce(random_next(state), HASH_PRIME - 1);
    return (ModPrime){multiplier, hash_reduce(random_next(state), HASH_PRIME)};
}

/* Since 2^61 = 1 (mod p), the bits past 61 are added back in. */
static inline uint64_t modulo_prime(uint64_t x) {
    x = (x & HASH_PRIME) + (x >> 61);
    return x >= HASH_PRIME ? x - HASH_PRIME : x;
}

/* `x` is below p. */
static inline uint64_t mod_prime(ModPrime function, uint64_t x) {
    uint128 product = (uint128)function.multiplier * x;
    return modulo_prime(((uint64_t)product & HASH_PRIME) + (uint64_t)(product >> 61) +
                        function.addend);
}

#endif
