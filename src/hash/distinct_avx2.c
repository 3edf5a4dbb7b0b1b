#include "base/bit_positions.h"
#include "hash/distinct_rounds.h"

enum { HASH_LANES = 4, POSITION_LANES = 8, FLAG_LANES = 16 };

static inline __m128i positions_of(unsigned bits) {
    return _mm_loadl_epi64((const __m128i *)&BIT_POSITIONS[bits]);
}

static inline size_t list_displaced(DistinctScratch *scratch, size_t count) {
    const __m128i lanes = _mm_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7);
    __m128i first = _mm_setzero_si128();
    size_t left = 0;
    for (size_t i = 0; i < count; i += POSITION_LANES) {
        __m128i is_first = _mm_cmpeq_epi16(_mm_loadu_si128((const __m128i *)(scratch->firsts + i)),
                                           _mm_add_epi16(first, lanes));
        unsigned moved =
            _bzhi_u32(~(unsigned)_mm_movemask_epi8(_mm_packs_epi16(is_first, is_first)),
                      (unsigned)least(count - i, POSITION_LANES));
        _mm_storeu_si128((__m128i *)(scratch->unsettled + left),
                         _mm_add_epi16(first, _mm_cvtepu8_epi16(positions_of(moved))));
        left += (size_t)__builtin_popcount(moved);
        first = _mm_add_epi16(first, _mm_set1_epi16(POSITION_LANES));
    }
    return left;
}

static inline __m128i pack_positions(__m128i positions, unsigned bits) {
    __m128i even = _mm_add_epi8(positions_of(bits), positions_of(bits));
    return _mm_shuffle_epi8(positions,
                            _mm_unpacklo_epi8(even, _mm_add_epi8(even, _mm_set1_epi8(1))));
}

/* A hash moves as two 32-bit lanes, so each flag becomes two bits. */
static inline void drop_repeats(const DistinctScratch *scratch, uint64_t *hashes, size_t first,
                                size_t count) {
    for (size_t i = first, kept = first; i < count;) {
        __m128i is_new = _mm_cmpeq_epi8(_mm_loadu_si128((const __m128i *)(scratch->is_repeat + i)),
                                        _mm_setzero_si128());
        unsigned bits = (unsigned)_mm256_movemask_epi8(_mm256_cvtepi8_epi16(is_new));
#pragma GCC unroll 4
        for (int step = 0; step < FLAG_LANES / HASH_LANES; step++, i += HASH_LANES, bits >>= 8) {
            _mm256_storeu_si256(
                (__m256i *)(hashes + kept),
                _mm256_permutevar8x32_epi32(_mm256_loadu_si256((const __m256i *)(hashes + i)),
                                            _mm256_cvtepu8_epi32(positions_of(bits & 0xFF))));
            kept += (size_t)__builtin_popcount(bits & 0xFF) / 2;
        }
    }
}

size_t distinct_avx2(DistinctScratch *scratch, uint64_t *hashes, size_t count) {
    return distinct_by_rounds(scratch, hashes, count);
}
