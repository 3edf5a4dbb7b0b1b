/* A run's anchor is its minimizer: the least hash of the shorter runs inside it. That depends on
 * the run alone, so no repeat is missed, and it stays the same for about a third of its length. */
#include "repeats/passages.h"

#include "text/sentences.h"
#include "text/split_kernel.h"

/* Runs are hashed this many at a time, which keeps the arrays in the cache. */
enum { STRETCH = 1024, ANCHOR_DIVISOR = 3 };

void sighter_free(Sighter *sighter) {
    free(sighter->hashes.items);
    hash_set_free(&sighter->lines);
}

static uint64_t radix_to_the(size_t exponent) {
    uint64_t power = 1;
    for (uint64_t square = SHINGLE_RADIX; exponent; exponent /= 2, square *= square)
        power *= exponent % 2 ? square : 1;
    return power;
}

/* A run's hash is the polynomial of its words' hashes, which any two prefixes give. */
static void hash_prefixes(const uint64_t *words, size_t count, uint64_t *prefixes) {
    uint64_t sum = prefixes[0] = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        prefixes[i + 1] = sum = sum * SHINGLE_RADIX + words[i];
}

static void hash_runs(const uint64_t *prefixes, size_t count, size_t length, uint64_t power,
                      uint64_t *hashes) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        hashes[i] = prefixes[i + length] - prefixes[i] * power;
}

/* Sets each of `count` minima to the least of `width` values. Cut into blocks of that width, any
 * window is the end of one block and the start of the next (van Herk's method). */
static void slide_minimum(const uint64_t *values, size_t count, size_t width, uint64_t *minima) {
    for (size_t block = 0; block < count; block += width) {
        uint64_t lowest = UINT64_MAX;
        for (size_t i = width; i-- > 0;)
            minima[block + i] = lowest = least(lowest, values[block + i]);
        lowest = UINT64_MAX;
        for (size_t i = 1; i < least(width, count - block); i++) {
            lowest = least(lowest, values[block + width + i - 1]);
            minima[block + i] = least(minima[block + i], lowest);
        }
    }
}

bool sight_passages(Sighter *sighter, Sightings *sightings, DocumentInRun document,
                    const uint64_t *words, size_t count, size_t length, Failure *failure) {
    if (count < length)
        return true;
    const size_t anchor_length = (length + ANCHOR_DIVISOR - 1) / ANCHOR_DIVISOR;
    const size_t width = length - anchor_length + 1;
    const size_t room = STRETCH + length;
    const uint64_t power = radix_to_the(length), anchor_power = radix_to_the(anchor_length);
    if (!RESERVE(sighter->hashes.items, sighter->hashes.capacity, 4 * room, failure))
        return false;
    uint64_t *runs = sighter->hashes.items, *short_runs = runs + room, *anchors = runs + 2 * room,
             *prefixes = runs + 3 * room;
    for (size_t first = 0; first + length <= count; first += STRETCH) {
        size_t size = least(STRETCH, count - length + 1 - first);
        hash_prefixes(words + first, size + length - 1, prefixes);
        hash_runs(prefixes, size, length, power, runs);
        hash_runs(prefixes, size + width - 1, anchor_length, anchor_power, short_runs);
        slide_minimum(short_runs, size, width, anchors);
        for (size_t at = 0, end = 0; at < size; at = end) {
            while (end < least(size, at + SIGHTING_MAX_HASHES) && anchors[end] == anchors[at])
                end++;
            /* A minimum is small, and its top bits pick the bin. */
            Sighting sighting = {
                hash_mix(anchors[at]), document, (uint32_t)(first + at), true, runs + at, end - at};
            if (!sightings_add(sightings, sighter->thread, &sighting, failure))
                return false;
        }
    }
    return true;
}

bool sight_lines(Sighter *sighter, Sightings *sightings, DocumentInRun document, Slice text,
                 Failure *failure) {
    HashSet *seen = &sighter->lines;
    bool ok = hash_set_reset(seen, 0, failure);
    uint32_t number = 0;
    for (size_t at = line_first(text), end = 0; ok && at < text.size; at = end) {
        end = line_next(text, at);
        Slice line = slice_without_white((Slice){text.data + at, end - at});
        uint64_t anchor = hash_bytes(line.data, line.size, 0);
        uint64_t hash = hash_bytes(line.data, line.size, 1);
        size_t before = seen->count;
        ok = hash_set_add(seen, &anchor, 1, failure) &&
             sightings_add(sightings, sighter->thread,
                           &(Sighting){anchor, document, number++, seen->count > before, &hash, 1},
                           failure);
    }
    return ok;
}
