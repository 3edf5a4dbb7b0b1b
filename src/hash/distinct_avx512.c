#include "hash/distinct_rounds.h"

enum { HASH_LANES = 8, POSITION_LANES = 32 };

static inline size_t list_displaced(DistinctScratch *scratch, size_t count) {
    __m512i positions = _mm512_cvtepu8_epi16(_mm256_set_epi64x(
        0x1F1E1D1C1B1A1918, 0x1716151413121110, 0x0F0E0D0C0B0A0908, 0x0706050403020100));
    size_t left = 0;
    for (size_t i = 0; i < count; i += POSITION_LANES) {
        uint32_t moved =
            _bzhi_u32(_mm512_cmpneq_epi16_mask(_mm512_loadu_si512(scratch->firsts + i), positions),
                      (unsigned)least(count - i, POSITION_LANES));
        _mm512_storeu_si512(scratch->unsettled + left,
                            _mm512_maskz_compress_epi16(moved, positions));
        left += (size_t)__builtin_popcount(moved);
        positions = _mm512_add_epi16(positions, _mm512_set1_epi16(POSITION_LANES));
    }
    return left;
}

static inline __m128i pack_positions(__m128i positions, unsigned bits) {
    return _mm_maskz_compress_epi16((__mmask8)bits, positions);
}

static inline void drop_repeats(const DistinctScratch *scratch, uint64_t *hashes, size_t first,
                                size_t count) {
    for (size_t i = first, kept = first; i < count; i += HASH_LANES) {
        unsigned is_new =
            ~(unsigned)_pext_u64(load64(scratch->is_repeat + i), 0x0101010101010101) & 0xFF;
        _mm512_storeu_si512(hashes + kept, _mm512_maskz_compress_epi64(
                                               (__mmask8)is_new, _mm512_loadu_si512(hashes + i)));
        kept += (size_t)__builtin_popcount(is_new);
    }
}

size_t distinct_avx512(DistinctScratch *scratch, uint64_t *hashes, size_t count) {
    return distinct_by_rounds(scratch, hashes, count);
}
