/* Unaligned little-endian words. Hashes and stored formats are defined in that order. */
#ifndef DEDUP_BASE_LITTLE_ENDIAN_H
#define DEDUP_BASE_LITTLE_ENDIAN_H

#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __SIZEOF_POINTER__ != 8
#error "dedup needs a 64-bit little-endian machine"
#endif

__extension__ typedef unsigned __int128 uint128;

static inline uint64_t load64(const void *from) {
    uint64_t value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline uint32_t load32(const void *from) {
    uint32_t value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void store64(void *to, uint64_t value) {
    memcpy(to, &value, sizeof value);
}

static inline void store32(void *to, uint32_t value) {
    memcpy(to, &value, sizeof value);
}

#endif
