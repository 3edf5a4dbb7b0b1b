/* Searching bytes sixteen at a time, with the vectors that every x86-64 and Arm64 processor has.
 * A search reads up to SCAN_PADDING bytes past the end of its text, so buffers are padded. */
#ifndef DEDUP_INPUT_BYTE_SEARCH_H
#define DEDUP_INPUT_BYTE_SEARCH_H

#include "base/buffer.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

enum { SCAN_WIDTH = 16, SCAN_PADDING = 64 };

static inline bool buffer_pad(Buffer *buffer, Failure *failure) {
    if (!buffer_reserve(buffer, SCAN_PADDING, failure))
        return false;
    memset(buffer->data + buffer->size, 0, SCAN_PADDING);
    return true;
}

/* Empties a buffer, and frees it if it has grown far past its usual size. */
static inline void buffer_recycle(Buffer *buffer, size_t usual) {
    if (buffer->capacity > 3 * greatest(usual, 128 * KIB))
        buffer_free(buffer);
    buffer->size = 0;
}

/* Bit i says whether at[i] is a or b. */
static inline uint64_t scan_either(const char *at, char a, char b) {
#if defined(__SSE2__)
    __m128i bytes = _mm_loadu_si128((const __m128i *)at);
    return (uint32_t)_mm_movemask_epi8(_mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(a)),
                                                    _mm_cmpeq_epi8(bytes, _mm_set1_epi8(b))));
#elif defined(__aarch64__)
    uint8x16_t bytes = vld1q_u8((const uint8_t *)at);
    uint8x16_t hits =
        vorrq_u8(vceqq_u8(bytes, vdupq_n_u8((uint8_t)a)), vceqq_u8(bytes, vdupq_n_u8((uint8_t)b)));
    uint8x16_t bits = vandq_u8(hits, vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201U)));
    return vaddv_u8(vget_low_u8(bits)) | (uint64_t)vaddv_u8(vget_high_u8(bits)) << 8;
#else
    uint64_t mask = 0;
    for (unsigned i = 0; i < SCAN_WIDTH; i++)
        mask |= (uint64_t)(at[i] == a || at[i] == b) << i;
    return mask;
#endif
}

/* Returns the first a, b or c, or else `end`. */
static inline const char *scan_find(const char *at, const char *end, char a, char b, char c) {
    for (; at < end; at += SCAN_WIDTH) {
        uint64_t mask = scan_either(at, a, b) | scan_either(at, c, c);
        if (mask)
            return at + least((size_t)__builtin_ctzll(mask), (size_t)(end - at));
    }
    return end;
}

static inline bool is_space(char byte) {
    return byte == ' ' || byte == '\n' || byte == '\r' || byte == '\t';
}

/* A control code that text does not hold: any but white space and the escape of colour codes. */
static inline bool is_odd_control(uint32_t code) {
    return code < ' ' && code != '\033' && (code < '\t' || code > '\r');
}

static inline char ascii_lower(char byte) {
    return (char)(byte >= 'A' && byte <= 'Z' ? byte + ('a' - 'A') : byte);
}

static inline const char *skip_space(const char *at, const char *end) {
    while (at < end && is_space(*at))
        at++;
    return at;
}

static inline Slice slice_between(const char *start, const char *end) {
    return (Slice){start, (size_t)(end - start)};
}

static inline const char *slice_end(Slice slice) {
    return slice.data + slice.size;
}

static inline Slice slice_after(Slice slice, size_t count) {
    return (Slice){slice.data + count, slice.size - count};
}

static inline Slice slice_trim(Slice slice) {
    slice = slice_between(skip_space(slice.data, slice_end(slice)), slice_end(slice));
    while (slice.size && is_space(slice.data[slice.size - 1]))
        slice.size--;
    return slice;
}

/* Whether it is all space, but for the Control-Z with which DOS programs end a file. */
static inline bool slice_is_blank(Slice slice) {
    slice = slice_trim(slice);
    return slice.size == 0 || (slice.size == 1 && slice.data[0] == '\032');
}

static inline bool slice_starts(Slice slice, const char *prefix) {
    size_t size = strlen(prefix);
    return slice.size >= size && memcmp(slice.data, prefix, size) == 0;
}

/* As slice_starts, in any letter case; `prefix` is in lower case. */
static inline bool slice_starts_loosely(Slice slice, const char *prefix) {
    for (size_t i = 0; prefix[i]; i++)
        if (i == slice.size || ascii_lower(slice.data[i]) != prefix[i])
            return false;
    return true;
}

static inline bool slice_is_loosely(Slice slice, const char *word) {
    return slice_starts_loosely(slice, word) && slice.size == strlen(word);
}

/* Reads a slice that is all decimal digits: at least one, and at most `most_digits`. */
static inline bool slice_to_number(Slice digits, size_t most_digits, size_t *number) {
    *number = 0;
    for (size_t i = 0; i < digits.size; i++) {
        if (digits.data[i] < '0' || digits.data[i] > '9' || i == most_digits)
            return false;
        *number = *number * 10 + (size_t)(digits.data[i] - '0');
    }
    return digits.size > 0;
}

/* Files that were joined by cat have byte-order marks between their records. */
static inline Slice slice_past_bom(Slice slice) {
    return slice_starts(slice, "\xEF\xBB\xBF") ? slice_after(slice, 3) : slice;
}

static inline Slice slice_without_newline(Slice line) {
    line.size -= line.size && line.data[line.size - 1] == '\n';
    line.size -= line.size && line.data[line.size - 1] == '\r';
    return line;
}

#endif
