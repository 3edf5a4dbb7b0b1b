#include "text/split_kernel.h"

#include <immintrin.h>

enum { WIDTH = 32 };

static inline __m256i load(const char *from) {
    return _mm256_loadu_si256((const __m256i *)from);
}

static inline uint64_t top_bits(__m256i low, __m256i high) {
    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high)
                                                     << WIDTH;
}

static inline __m256i is_between(__m256i bytes, char first, char last) {
    return _mm256_and_si256(_mm256_cmpgt_epi8(bytes, _mm256_set1_epi8((char)(first - 1))),
                            _mm256_cmpgt_epi8(_mm256_set1_epi8((char)(last + 1)), bytes));
}

static size_t fold_ascii(const char *text, size_t size, char *folded) {
    const __m256i space = _mm256_set1_epi8(' ');
    if (size < WIDTH)
        return TEXT_PORTABLE.fold_ascii(text, size, folded);
    for (size_t next = 0; next < size; next += WIDTH) {
        size_t at = next + WIDTH <= size ? next : size - WIDTH; /* the last vector overlaps */
        __m256i bytes = load(text + at);
        __m256i keep = _mm256_or_si256(is_between(_mm256_or_si256(bytes, space), 'a', 'z'),
                                       is_between(bytes, '0', '9'));
        _mm256_storeu_si256((__m256i *)(folded + at),
                            _mm256_or_si256(_mm256_and_si256(bytes, keep), space));
        unsigned high = (unsigned)_mm256_movemask_epi8(bytes);
        if (high)
            return at + (size_t)__builtin_ctz(high);
    }
    return size;
}

static ByteMasks classify(const char *block) {
    const __m256i lowest_lead = _mm256_set1_epi8((char)0xC0);
    __m256i low = load(block);
    __m256i high = load(block + WIDTH);
    return (ByteMasks){top_bits(low, high), top_bits(_mm256_cmpgt_epi8(lowest_lead, low),
                                                     _mm256_cmpgt_epi8(lowest_lead, high))};
}

static inline uint64_t spaces_of(const char *block) {
    const __m256i space = _mm256_set1_epi8(' ');
    return top_bits(_mm256_cmpeq_epi8(load(block), space),
                    _mm256_cmpeq_epi8(load(block + WIDTH), space));
}

static size_t hash_tokens(const char *folded, size_t size, uint64_t *hashes) {
    return hash_between_spaces(folded, size, hashes, spaces_of);
}

const TextKernel TEXT_AVX2 = {fold_ascii, classify, hash_tokens, combine_rolling};
