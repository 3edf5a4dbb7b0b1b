/* Fixed hash functions and seeded random numbers. Stored files depend on every value here. */
#ifndef DEDUP_HASH_MIX_H
#define DEDUP_HASH_MIX_H

#include "base/little_endian.h"

#include <stddef.h>

#define HASH_GOLDEN 0x9E3779B97F4A7C15U /* 2^64 over the golden ratio */

/* Returns both halves of the full product. */
static inline uint64_t hash_fold(uint64_t a, uint64_t b) {
    uint128 product = (uint128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* A bijection in which every bit depends on every other (the constants of SplitMix64). */
static inline uint64_t hash_mix(uint64_t value) {
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9U;
    value = (value ^ value >> 27) * 0x94D049BB133111EBU;
    return value ^ value >> 31;
}

/* Maps a hash to 0 .. range - 1, by its high bits and in order. */
static inline uint64_t hash_reduce(uint64_t hash, uint64_t range) {
    return (uint64_t)((uint128)hash * range >> 64);
}

/* Returns the next number of the sequence that `state` seeds. */
static inline uint64_t random_next(uint64_t *state) {
    *state += HASH_GOLDEN;
    return hash_mix(*state);
}

/* Returns a hash for look-ups and checksums. It is not proof against an adversary. */
uint64_t hash_bytes(const void *bytes, size_t size, uint64_t seed);

#endif
