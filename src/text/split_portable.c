#include "text/split_kernel.h"

static size_t fold_ascii(const char *text, size_t size, char *folded) {
    size_t at = 0;
    for (; at < size && (uint8_t)text[at] < 0x80; at++) {
        unsigned byte = (uint8_t)text[at];
        bool is_letter = (byte | 0x20) - 'a' < 26;
        bool is_digit = byte - '0' < 10;
        folded[at] = (char)((byte & -(unsigned)(is_letter | is_digit)) | 0x20);
    }
    return at;
}

static ByteMasks classify(const char *block) {
    ByteMasks masks = {0, 0};
    for (unsigned i = 0; i < TEXT_BLOCK; i++) {
        masks.high |= (uint64_t)((uint8_t)block[i] >= 0x80) << i;
        masks.continuation |= (uint64_t)((uint8_t)block[i] >> 6 == 2) << i;
    }
    return masks;
}

static size_t hash_tokens(const char *folded, size_t size, uint64_t *hashes) {
    size_t count = 0;
    for (size_t start = 0, end = 0; start < size; start = ++end) {
        while (folded[end] != ' ')
            end++;
        if (end > start)
            hashes[count++] = hash_token(folded + start, end - start);
    }
    return count;
}

void combine_rolling(const uint64_t *hashes, size_t count, size_t ngram, uint64_t *shingles) {
    uint64_t sum = 0;
    uint64_t power = SHINGLE_RADIX;
    for (size_t i = 0; i + 1 < ngram; i++, power *= SHINGLE_RADIX)
        sum = sum * SHINGLE_RADIX + hashes[i];
    uint64_t leaving = 0;
    for (size_t i = 0; i < count; i++) {
        sum = sum * SHINGLE_RADIX + (hashes[i + ngram - 1] - leaving);
        shingles[i] = scramble(sum);
        leaving = hashes[i] * power;
    }
}

const TextKernel TEXT_PORTABLE = {fold_ascii, classify, hash_tokens, combine_rolling};

const TextKernel *text_kernel(Kernel kernel) {
    static const TextKernel *const kernels[KERNEL_COUNT] = {
        [KERNEL_PORTABLE] = &TEXT_PORTABLE,
#if defined(__x86_64__)
        [KERNEL_AVX2] = &TEXT_AVX2,
        [KERNEL_AVX512] = &TEXT_AVX512,
#elif defined(__aarch64__)
        [KERNEL_NEON] = &TEXT_NEON,
#endif
    };
    return kernels[kernel];
}
