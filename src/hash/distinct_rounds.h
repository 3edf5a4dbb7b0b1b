/* The rounds that distinct_kernel.h describes, for a kernel to include. It supplies the three steps
 * that pack the chosen lanes of a vector together. */
#ifndef DEDUP_HASH_DISTINCT_ROUNDS_H
#define DEDUP_HASH_DISTINCT_ROUNDS_H

#include <immintrin.h>

#include "base/memory.h"
#include "hash/distinct_kernel.h"
#include "hash/mix.h"

enum { SLOTS_PER_HASH = 8, SETTLED_AT_ONCE = 8 };

/* Lists as unsettled the positions that differ from their `firsts`, and returns how many. */
static inline size_t list_displaced(DistinctScratch *scratch, size_t count);

/* Packs those of eight positions whose bits are set. */
static inline __m128i pack_positions(__m128i positions, unsigned bits);

/* Closes the gaps that repeats leave among the hashes, from the `first` on. */
static inline void drop_repeats(const DistinctScratch *scratch, uint64_t *hashes, size_t first,
                                size_t count);

static inline unsigned shift_for(size_t count) {
    uint64_t slots = least(power_of_two_above(count * SLOTS_PER_HASH), DISTINCT_MAX);
    return 64 - (unsigned)__builtin_ctzll(slots);
}

/* Sets `firsts`, and lists the positions that are not the first of their slot. */
static inline size_t first_round(DistinctScratch *scratch, const uint64_t *hashes, size_t count) {
    uint16_t *slots = scratch->slots;
    uint16_t *firsts = scratch->firsts;
    const unsigned shift = shift_for(count);
#pragma GCC unroll 8
    for (size_t i = count; i-- > 0;)
        slots[hashes[i] >> shift] = (uint16_t)i;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++)
        firsts[i] = slots[hashes[i] >> shift];
    return list_displaced(scratch, count);
}

/* Marks the listed positions that are repeats. Those that met another hash stay in the list. */
static inline size_t settle(DistinctScratch *scratch, const uint64_t *hashes, size_t count,
                            size_t *repeats) {
    size_t left = 0;
    for (size_t i = 0; i < count; i += SETTLED_AT_ONCE) {
        __m128i positions = _mm_loadu_si128((const __m128i *)(scratch->unsettled + i));
        unsigned differing = 0;
        for (size_t lane = least(count - i, SETTLED_AT_ONCE); lane-- > 0;) {
            uint16_t at = scratch->unsettled[i + lane];
            bool is_equal = hashes[scratch->firsts[at]] == hashes[at];
            scratch->is_repeat[at] = is_equal;
            differing = differing * 2 + !is_equal;
        }
        _mm_storeu_si128((__m128i *)(scratch->unsettled + left),
                         pack_positions(positions, differing));
        left += (size_t)__builtin_popcount(differing);
    }
    *repeats += count - left;
    return left;
}

/* As first_round, for the listed positions alone. */
static inline size_t next_round(DistinctScratch *scratch, const uint64_t *hashes, size_t count,
                                uint64_t factor) {
    uint16_t *unsettled = scratch->unsettled;
    unsigned shift = shift_for(2 * count);
    for (size_t i = count; i-- > 0;)
        scratch->slots[hashes[unsettled[i]] * factor >> shift] = unsettled[i];
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        uint16_t at = unsettled[i];
        uint16_t first = scratch->slots[hashes[at] * factor >> shift];
        if (first != at) {
            scratch->firsts[at] = first;
            unsettled[left++] = at;
        }
    }
    return left;
}

static inline size_t distinct_by_rounds(DistinctScratch *scratch, uint64_t *hashes, size_t count) {
    size_t left = count < 2 ? 0 : first_round(scratch, hashes, count);
    if (left == 0)
        return count;
    size_t first = scratch->unsettled[0];
    size_t repeats = 0;
    memset(scratch->is_repeat + first, false, count - first);
    for (uint64_t factor = HASH_GOLDEN; (left = settle(scratch, hashes, left, &repeats));
         factor *= HASH_GOLDEN)
        left = next_round(scratch, hashes, left, factor);
    if (repeats > 0)
        drop_repeats(scratch, hashes, first, count);
    return count - repeats;
}

#endif
