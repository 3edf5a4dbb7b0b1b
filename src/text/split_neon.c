#include "text/split_kernel.h"

#include <arm_neon.h>

enum { WIDTH = 16, VECTORS = TEXT_BLOCK / WIDTH };

static inline uint8x16_t is_between(uint8x16_t bytes, uint8_t first, uint8_t last) {
    return vcleq_u8(vsubq_u8(bytes, vdupq_n_u8(first)), vdupq_n_u8((uint8_t)(last - first)));
}

/* Returns a bit for each byte of the block that is in the range. Each byte keeps its own weight,
 * and three rounds of pairwise sums gather eight of them in a byte. */
static inline uint64_t bits_between(const char *block, uint8_t first, uint8_t last) {
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201U));
    uint8x16_t parts[VECTORS];
    for (size_t i = 0; i < VECTORS; i++)
        parts[i] = vandq_u8(is_between(vld1q_u8((const uint8_t *)block + i * WIDTH), first, last),
                            weights);
    uint8x16_t sums = vpaddq_u8(vpaddq_u8(parts[0], parts[1]), vpaddq_u8(parts[2], parts[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}

static size_t fold_ascii(const char *text, size_t size, char *folded) {
    const uint8x16_t space = vdupq_n_u8(' ');
    size_t at = 0;
    for (; at + WIDTH <= size; at += WIDTH) {
        uint8x16_t bytes = vld1q_u8((const uint8_t *)text + at);
        if (vmaxvq_u8(bytes) >= 0x80)
            break;
        uint8x16_t lowered = vorrq_u8(bytes, space);
        uint8x16_t keep = vorrq_u8(is_between(lowered, 'a', 'z'), is_between(bytes, '0', '9'));
        vst1q_u8((uint8_t *)folded + at, vbslq_u8(keep, lowered, space));
    }
    return at + TEXT_PORTABLE.fold_ascii(text + at, size - at, folded + at);
}

static ByteMasks classify(const char *block) {
    return (ByteMasks){bits_between(block, 0x80, 0xFF), bits_between(block, 0x80, 0xBF)};
}

static inline uint64_t spaces_of(const char *block) {
    return bits_between(block, ' ', ' ');
}

static size_t hash_tokens(const char *folded, size_t size, uint64_t *hashes) {
    return hash_between_spaces(folded, size, hashes, spaces_of);
}

const TextKernel TEXT_NEON = {fold_ascii, classify, hash_tokens, combine_rolling};
