#include <immintrin.h>

#include "base/memory.h"
#include "hash/distinct_kernel.h"
#include "hash/mix.h"

enum { SLOTS_PER_HASH = 8, HASH_LANES = 8, POSITION_LANES = 32 };

static unsigned shift_for(size_t count) {
    uint64_t slots = least(power_of_two_above(count * SLOTS_PER_HASH), DISTINCT_MAX);
    return 64 - (unsigned)__builtin_ctzll(slots);
}

/* Sets `firsts`, and lists the positions that are not the first of their slot. */
static size_t first_round(DistinctScratch *scratch, const uint64_t *hashes, size_t count) {
    uint16_t *slots = scratch->slots;
    uint16_t *firsts = scratch->firsts;
    __m128i shift = _mm_cvtsi32_si128((int)shift_for(count));
    for (size_t i = 0; i < count; i += HASH_LANES)
        _mm_storeu_si128((__m128i *)(firsts + i), _mm512_cvtepi64_epi16(_mm512_srl_epi64(
                                                      _mm512_loadu_si512(hashes + i), shift)));
#pragma GCC unroll 8
    for (size_t i = count; i-- > 0;)
        slots[firsts[i]] = (uint16_t)i;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++)
        firsts[i] = slots[firsts[i]];
    __m512i positions = _mm512_cvtepu8_epi16(_mm256_set_epi64x(
        0x1F1E1D1C1B1A1918, 0x1716151413121110, 0x0F0E0D0C0B0A0908, 0x0706050403020100));
    size_t left = 0;
    for (size_t i = 0; i < count; i += POSITION_LANES) {
        uint32_t moved =
            _bzhi_u32(_mm512_cmpneq_epi16_mask(_mm512_loadu_si512(firsts + i), positions),
                      (unsigned)least(count - i, POSITION_LANES));
        _mm512_storeu_si512(scratch->unsettled + left,
                            _mm512_maskz_compress_epi16(moved, positions));
        left += (size_t)__builtin_popcount(moved);
        positions = _mm512_add_epi16(positions, _mm512_set1_epi16(POSITION_LANES));
    }
    return left;
}

/* Marks the listed positions that are repeats. Those that met another hash stay in the list. */
static size_t settle(DistinctScratch *scratch, const uint64_t *hashes, size_t count,
                     size_t *repeats) {
    size_t left = 0;
    for (size_t i = 0; i < count; i += HASH_LANES) {
        __m128i positions = _mm_loadu_si128((const __m128i *)(scratch->unsettled + i));
        unsigned differing = 0;
        for (size_t lane = least(count - i, HASH_LANES); lane-- > 0;) {
            uint16_t at = scratch->unsettled[i + lane];
            bool is_equal = hashes[scratch->firsts[at]] == hashes[at];
            scratch->is_repeat[at] = is_equal;
            differing = differing * 2 + !is_equal;
        }
        _mm_storeu_si128((__m128i *)(scratch->unsettled + left),
                         _mm_maskz_compress_epi16((__mmask8)differing, positions));
        left += (size_t)__builtin_popcount(differing);
    }
    *repeats += count - left;
    return left;
}

/* As first_round, for the listed positions alone. */
static size_t next_round(DistinctScratch *scratch, const uint64_t *hashes, size_t count,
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

size_t distinct_avx512(DistinctScratch *scratch, uint64_t *hashes, size_t count) {
    size_t left = count < 2 ? 0 : first_round(scratch, hashes, count);
    if (left == 0)
        return count;
    size_t kept = scratch->unsettled[0];
    size_t repeats = 0;
    memset(scratch->is_repeat + kept, false, count - kept);
    for (uint64_t factor = HASH_GOLDEN; (left = settle(scratch, hashes, left, &repeats));
         factor *= HASH_GOLDEN)
        left = next_round(scratch, hashes, left, factor);
    for (size_t i = kept; repeats > 0 && i < count; i += HASH_LANES) {
        unsigned is_new =
            ~(unsigned)_pext_u64(load64(scratch->is_repeat + i), 0x0101010101010101) & 0xFF;
        _mm512_storeu_si512(hashes + kept, _mm512_maskz_compress_epi64(
                                               (__mmask8)is_new, _mm512_loadu_si512(hashes + i)));
        kept += (size_t)__builtin_popcount(is_new);
    }
    return count - repeats;
}
