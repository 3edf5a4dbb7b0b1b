/* Undoes all the escapes of 64 bytes at once, so that no branch depends on where they are. */
#include "input/format/unescape.h"

#include <immintrin.h>

const char *unescape_avx512(const char *at, const char *end, char **to) {
    const __m512i low_meanings = _mm512_loadu_si512(JSON_ESCAPES);
    const __m512i high_meanings = _mm512_loadu_si512(JSON_ESCAPES + 64);
    char *out = *to;
    for (uint64_t carry = 0;; at += 64) {
        __m512i bytes = _mm512_loadu_si512(at);
        uint64_t starts =
            escape_starts(_mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8('\\')) & ~carry);
        uint64_t escaped = starts << 1 | carry;
        carry = starts >> 63;
        /* The look-up ignores a byte's high bit. */
        __m512i meanings = _mm512_permutex2var_epi8(low_meanings, bytes, high_meanings);
        uint64_t unknown = _mm512_testn_epi8_mask(meanings, meanings) | _mm512_movepi8_mask(bytes);
        uint64_t stops =
            (_mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8('"')) & ~escaped) | (unknown & escaped);
        if (end - at < 64)
            stops |= (uint64_t)1 << (end - at);
        bytes = _mm512_mask_mov_epi8(bytes, escaped, meanings);
        _mm512_storeu_si512(out, _mm512_maskz_compress_epi8(~starts, bytes));
        if (stops) {
            unsigned place = (unsigned)__builtin_ctzll(stops);
            *to = out + __builtin_popcountll(_bzhi_u64(~starts, place));
            return at + place - (escaped >> place & 1);
        }
        out += __builtin_popcountll(~starts);
    }
}
