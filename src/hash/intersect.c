#include "hash/intersect.h"

enum { STRIDE = 4 };

static void cover(uint64_t *bits, size_t from, size_t end) {
    for (; from < end; from = (from | 63) + 1)
        bits[from / 64] |= (end - from < 64 ? ((uint64_t)1 << (end - from)) - 1 : UINT64_MAX)
                           << from % 64;
}

static size_t common_length(const uint64_t *a, const uint64_t *b, size_t most) {
    size_t length = 0;
    while (length + 4 <= most && memcmp(a + length, b + length, 4 * sizeof *a) == 0)
        length += 4;
    while (length < most && a[length] == b[length])
        length++;
    return length;
}

/* Covers the runs of `a` that `b` has, and lists the rest of `b`. Returns the size of that rest. */
static size_t match_runs(Intersector *scratch, size_t mask, const uint64_t *a, size_t a_size,
                         const uint64_t *b, size_t b_size) {
    uint32_t *slots = scratch->slots;
    memset(slots, 0, (mask + 1) * sizeof *slots);
    for (size_t i = 0; i < a_size; i += STRIDE)
        slots[a[i] & mask] = (uint32_t)i;
    size_t rest = 0;
    for (size_t j = 0, run_end = 0; j < b_size;) {
        size_t i = slots[b[j] & mask];
        if (a[i] != b[j]) {
            scratch->rest[rest++] = b[j++];
            continue;
        }
        size_t back = 0;
        while (back < least(i, j - run_end) && a[i - back - 1] == b[j - back - 1])
            back++;
        size_t length = common_length(a + i, b + j, least(a_size - i, b_size - j));
        cover(scratch->covered, i - back, i + length);
        rest -= back;
        run_end = j += length;
    }
    return rest;
}

bool intersect_count(Intersector *scratch, const uint64_t *a, size_t a_size, const uint64_t *b,
                     size_t b_size, size_t *shared, Failure *failure) {
    *shared = 0;
    if (a_size == 0)
        return true;
    size_t slots = power_of_two_above(2 * a_size / STRIDE);
    size_t words = a_size / 64 + 1;
    if (!RESERVE(scratch->slots, scratch->slot_capacity, slots, failure) ||
        !RESERVE(scratch->covered, scratch->covered_capacity, words, failure) ||
        !RESERVE(scratch->rest, scratch->rest_capacity, greatest(a_size, b_size), failure))
        return false;
    memset(scratch->covered, 0, words * sizeof *scratch->covered);
    size_t rest = match_runs(scratch, slots - 1, a, a_size, b, b_size);
    *shared = b_size - rest;
    if (rest == 0 || *shared == a_size)
        return true;
    if (!hash_set_reset(&scratch->set, rest, failure) ||
        !hash_set_add(&scratch->set, scratch->rest, rest, failure))
        return false;
    cover(scratch->covered, a_size, words * 64);
    rest = 0;
    for (size_t word = 0; word < words; word++)
        for (uint64_t bits = ~scratch->covered[word]; bits; bits &= bits - 1)
            scratch->rest[rest++] = a[word * 64 + (size_t)__builtin_ctzll(bits)];
    *shared += hash_set_count_shared(&scratch->set, scratch->rest, rest);
    return true;
}

void intersector_free(Intersector *scratch) {
    free(scratch->slots);
    free(scratch->covered);
    free(scratch->rest);
    hash_set_free(&scratch->set);
    *scratch = (Intersector){0};
}
