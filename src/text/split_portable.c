#include "text/kernel.h"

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

static size_t find_edges(const char *folded, size_t size, uint16_t *edges) {
    size_t count = 0;
    bool was_inside = false;
    for (size_t at = 0; at <= size; at++) {
        bool is_inside = at < size && folded[at] != ' ';
        edges[count] = (uint16_t)at;
        count += is_inside != was_inside;
        was_inside = is_inside;
    }
    return count / 2;
}

const TextKernel TEXT_PORTABLE = {fold_ascii, classify, find_edges};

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
