#include "text/kernel.h"

#include <immintrin.h>

static inline __mmask64 is_between(__m512i bytes, char first, char last) {
    return _mm512_cmple_epu8_mask(_mm512_sub_epi8(bytes, _mm512_set1_epi8(first)),
                                  _mm512_set1_epi8((char)(last - first)));
}

static size_t fold_ascii(const char *text, size_t size, char *folded) {
    const __m512i space = _mm512_set1_epi8(' ');
    for (size_t at = 0; at < size; at += TEXT_BLOCK) {
        __m512i bytes = size - at >= TEXT_BLOCK
                            ? _mm512_loadu_si512(text + at)
                            : _mm512_maskz_loadu_epi8(((uint64_t)1 << (size - at)) - 1, text + at);
        __m512i lowered = _mm512_or_si512(bytes, space);
        __mmask64 keep = is_between(lowered, 'a', 'z') | is_between(bytes, '0', '9');
        _mm512_storeu_si512(folded + at, _mm512_mask_mov_epi8(space, keep, lowered));
        uint64_t high = _mm512_movepi8_mask(bytes);
        if (high)
            return at + (size_t)__builtin_ctzll(high);
    }
    return size;
}

static ByteMasks classify(const char *block) {
    __m512i bytes = _mm512_loadu_si512(block);
    return (ByteMasks){_mm512_movepi8_mask(bytes),
                       _mm512_cmplt_epi8_mask(bytes, _mm512_set1_epi8((char)0xC0))};
}

static size_t find_edges(const char *folded, size_t size, uint16_t *edges) {
    const __m512i positions = _mm512_set_epi64(
        0x3F3E3D3C3B3A3938, 0x3736353433323130, 0x2F2E2D2C2B2A2928, 0x2726252423222120,
        0x1F1E1D1C1B1A1918, 0x1716151413121110, 0x0F0E0D0C0B0A0908, 0x0706050403020100);
    uint16_t *end = edges;
    uint64_t carry = 0;
    for (size_t at = 0; at <= size; at += TEXT_BLOCK) {
        uint64_t inside =
            _mm512_cmpneq_epi8_mask(_mm512_loadu_si512(folded + at), _mm512_set1_epi8(' '));
        uint64_t bits = edge_bits(inside, size - at, &carry);
        __m512i packed = _mm512_maskz_compress_epi8(bits, positions);
        __m512i offset = _mm512_set1_epi16((short)at);
        __m512i first = _mm512_cvtepu8_epi16(_mm512_castsi512_si256(packed));
        __m512i second = _mm512_cvtepu8_epi16(_mm512_extracti64x4_epi64(packed, 1));
        _mm512_storeu_si512(end, _mm512_add_epi16(first, offset));
        _mm512_storeu_si512(end + TEXT_BLOCK / 2, _mm512_add_epi16(second, offset));
        end += __builtin_popcountll(bits);
    }
    return (size_t)(end - edges) / 2;
}

const TextKernel TEXT_AVX512 = {fold_ascii, classify, find_edges};
