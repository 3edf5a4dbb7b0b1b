/* As unescape_avx512.c, with tables in place of the instructions that AVX2 lacks. */
#include "input/format/unescape.h"

#include "base/bit_positions.h"

#include <immintrin.h>

enum { WIDTH = 32, PIECE = 8 };

static inline uint64_t places_of(__m256i bytes, char byte) {
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte)));
}

static inline __m256i look_up(__m128i table, __m256i indexes) {
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(table),
                               _mm256_and_si256(indexes, _mm256_set1_epi8(0x0F)));
}

/* Returns a byte of ones for each set bit. */
static inline __m256i widen(uint32_t bits) {
    const long long each = 0x0101010101010101;
    const __m256i own = _mm256_set1_epi64x((long long)0x8040201008040201U);
    __m256i spread = _mm256_shuffle_epi8(_mm256_set1_epi32((int)bits),
                                         _mm256_set_epi64x(3 * each, 2 * each, each, 0));
    return _mm256_cmpeq_epi8(_mm256_and_si256(spread, own), own);
}

/* Gives the escaped bytes their meanings, and returns a bit for each byte that has one. An offset
 * for each high nibble leaves the eight letters with different low nibbles. NUL would find itself
 * in an empty first slot, so that one has a letter that cannot come to it. */
static inline uint64_t translate(__m256i *bytes, uint32_t escaped) {
    const __m128i offsets = _mm_setr_epi8(0, 0, 0, 0, 0, 0, 3, 4, 0, 0, 0, 0, 0, 0, 0, 0);
    const __m128i letters =
        _mm_setr_epi8('n', 'n', '"', 0, 0, 'b', 'r', 0, 't', 'f', 0, 0, '\\', 0, 0, '/');
    const __m128i meanings =
        _mm_setr_epi8(0, '\n', '"', 0, 0, '\b', '\r', 0, '\t', '\f', 0, 0, '\\', 0, 0, '/');
    __m256i slots = _mm256_add_epi8(*bytes, look_up(offsets, _mm256_srli_epi16(*bytes, 4)));
    __m256i is_known = _mm256_cmpeq_epi8(look_up(letters, slots), *bytes);
    *bytes = _mm256_blendv_epi8(*bytes, look_up(meanings, slots), widen(escaped));
    return (uint32_t)_mm256_movemask_epi8(is_known);
}

/* Writes those of the low eight bytes whose bits are set. */
static inline char *pack(__m128i bytes, uint64_t bits, char *out) {
    __m128i order = _mm_loadl_epi64((const __m128i *)&BIT_POSITIONS[bits & 0xFF]);
    _mm_storel_epi64((__m128i *)out, _mm_shuffle_epi8(bytes, order));
    return out + __builtin_popcount(bits & 0xFF);
}

static inline char *pack_all(__m256i bytes, uint64_t bits, char *out) {
    __m128i low = _mm256_castsi256_si128(bytes);
    __m128i high = _mm256_extracti128_si256(bytes, 1);
    out = pack(low, bits, out);
    out = pack(_mm_srli_si128(low, PIECE), bits >> PIECE, out);
    out = pack(high, bits >> 2 * PIECE, out);
    return pack(_mm_srli_si128(high, PIECE), bits >> 3 * PIECE, out);
}

const char *unescape_avx2(const char *at, const char *end, char **to) {
    char *out = *to;
    for (uint64_t carry = 0;; at += 2 * WIDTH) {
        __m256i low = _mm256_loadu_si256((const __m256i *)at);
        __m256i high = _mm256_loadu_si256((const __m256i *)(at + WIDTH));
        uint64_t starts =
            escape_starts((places_of(low, '\\') | places_of(high, '\\') << WIDTH) & ~carry);
        uint64_t escaped = starts << 1 | carry;
        carry = starts >> 63;
        uint64_t stops = (places_of(low, '"') | places_of(high, '"') << WIDTH) & ~escaped;
        if (end - at < 2 * WIDTH)
            stops |= (uint64_t)1 << (end - at);
        char *first = out;
        if (starts | escaped) {
            stops |= escaped & ~(translate(&low, (uint32_t)escaped) |
                                 translate(&high, (uint32_t)(escaped >> WIDTH)) << WIDTH);
            out = pack_all(high, ~starts >> WIDTH, pack_all(low, ~starts, out));
        } else {
            _mm256_storeu_si256((__m256i *)out, low);
            _mm256_storeu_si256((__m256i *)(out + WIDTH), high);
            out += 2 * WIDTH;
        }
        if (stops) {
            unsigned place = (unsigned)__builtin_ctzll(stops);
            *to = first + __builtin_popcountll(_bzhi_u64(~starts, place));
            return at + place - (escaped >> place & 1);
        }
    }
}
