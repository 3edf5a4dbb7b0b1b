#include "hash/bloom.h"

#include "hash/mix.h"

enum { MAX_LINES_PER_KEY = 16 };

/* More than any machine has, and few enough that their bytes can be counted. */
#define MAX_LINES ((uint64_t)1 << 50)

/* With this many keys to a line, all of its bits are set but for a probability of 10^-3. */
#define SATURATED 600.0

/* The keys that share a line are Poisson distributed. The terms are divided by their own sum rather
 * than by exp(mean), whose last bit differs between C libraries. */
double bloom_false_rate(BloomShape shape, uint64_t count) {
    double mean = (double)count * shape.lines_per_key / (double)shape.lines;
    if (mean > SATURATED)
        return 1;
    double weight = 1;
    double weights = 0;
    double passes = 0;
    double clear = 1; /* the probability that one bit is clear in a line of that many keys */
    for (unsigned keys = 0; keys < 2 * mean + 40; keys++) {
        double all_set = 1;
        for (unsigned word = 0; word < BLOOM_LINE_WORDS; word++)
            all_set *= 1 - clear;
        weights += weight;
        passes += weight * all_set;
        weight *= mean / (keys + 1);
        clear *= 63.0 / 64;
    }
    double rate = 1;
    for (unsigned line = 0; line < shape.lines_per_key; line++)
        rate *= passes / weights;
    return rate;
}

static uint64_t least_lines(uint64_t capacity, double false_rate, unsigned lines_per_key) {
    uint64_t too_few = 0;
    uint64_t enough = MAX_LINES;
    while (enough - too_few > 1) {
        uint64_t lines = too_few + (enough - too_few) / 2;
        if (bloom_false_rate((BloomShape){lines, lines_per_key}, capacity) <= false_rate)
            enough = lines;
        else
            too_few = lines;
    }
    return enough;
}

BloomShape bloom_shape(uint64_t capacity, double false_rate) {
    BloomShape best = {MAX_LINES, 1};
    for (unsigned lines_per_key = 1; lines_per_key <= MAX_LINES_PER_KEY; lines_per_key++) {
        uint64_t lines = least_lines(capacity, false_rate, lines_per_key);
        if (lines < best.lines)
            best = (BloomShape){lines, lines_per_key};
    }
    return best;
}

bool bloom_init(Bloom *bloom, BloomShape shape, Failure *failure) {
    const size_t line = BLOOM_LINE_WORDS * sizeof(uint64_t);
    *bloom = (Bloom){.shape = shape, .memory = memory_zeroed(shape.lines + 1, line, failure)};
    if (!bloom->memory)
        return false;
    bloom->words = bloom->memory + (line - (uintptr_t)bloom->memory % line) / sizeof(uint64_t);
    return true;
}

void bloom_free(Bloom *bloom) {
    free(bloom->memory);
    *bloom = (Bloom){0};
}

/* A key seeds a sequence of numbers. Each gives a line, and six bits for each word of it. */
static inline uint64_t *next_line(const Bloom *bloom, uint64_t *random, uint64_t *bits) {
    uint64_t number = random_next(random);
    *bits = hash_fold(number, HASH_GOLDEN);
    return bloom->words + hash_reduce(number, bloom->shape.lines) * BLOOM_LINE_WORDS;
}

bool bloom_has(const Bloom *bloom, uint64_t key) {
    uint64_t random = hash_mix(key);
    uint64_t all_set = 1;
    for (unsigned i = 0; all_set && i < bloom->shape.lines_per_key; i++) {
        uint64_t bits;
        const uint64_t *line = next_line(bloom, &random, &bits);
#pragma GCC unroll 8
        for (unsigned word = 0; word < BLOOM_LINE_WORDS; word++, bits >>= 6)
            all_set &= line[word] >> bits % 64;
    }
    return all_set;
}

bool bloom_add(Bloom *bloom, uint64_t key) {
    uint64_t random = hash_mix(key);
    uint64_t newly_set = 0;
    for (unsigned i = 0; i < bloom->shape.lines_per_key; i++) {
        uint64_t bits;
        uint64_t *line = next_line(bloom, &random, &bits);
#pragma GCC unroll 8
        for (unsigned word = 0; word < BLOOM_LINE_WORDS; word++, bits >>= 6) {
            uint64_t bit = (uint64_t)1 << bits % 64;
            newly_set |= bit & ~line[word];
            line[word] |= bit;
        }
    }
    return !newly_set;
}

void bloom_prefetch(const Bloom *bloom, uint64_t key) {
    uint64_t random = hash_mix(key);
    for (unsigned i = 0; i < bloom->shape.lines_per_key; i++) {
        uint64_t bits;
        __builtin_prefetch(next_line(bloom, &random, &bits), 1);
    }
}
