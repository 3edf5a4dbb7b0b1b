#include "hash/mix.h"

enum { LANES = 4, PAIR = 16 };

/* The words are added as well as multiplied, so that one which zeroes its factor hides nothing. */
static inline uint64_t absorb(uint64_t state, const char *pair) {
    uint64_t low = load64(pair);
    uint64_t high = load64(pair + 8);
    uint64_t product = hash_fold(low ^ 0xC13FA9A902A6328FU, high ^ 0x91E10DA5C79E7B1DU);
    state = (state + product + low + (high << 32 | high >> 32)) * HASH_GOLDEN;
    return state << 29 | state >> 35;
}

uint64_t hash_bytes(const void *bytes, size_t size, uint64_t seed) {
    const char *at = bytes;
    const size_t stripe = (size_t)LANES * PAIR;
    uint64_t state = hash_mix(seed + HASH_GOLDEN) + size;
    if (size >= stripe) {
        uint64_t lanes[LANES] = {state, state + 1, state + 2, state + 3};
        for (; size >= stripe; size -= stripe, at += stripe)
            for (size_t lane = 0; lane < LANES; lane++)
                lanes[lane] = absorb(lanes[lane], at + lane * PAIR);
        for (size_t lane = 0; lane < LANES; lane++)
            state = hash_mix(state ^ lanes[lane]);
    }
    for (; size >= PAIR; size -= PAIR, at += PAIR)
        state = absorb(state, at);
    if (size) {
        char last[PAIR] = {0};
        memcpy(last, at, size);
        state = absorb(state, last);
    }
    return hash_mix(state);
}
