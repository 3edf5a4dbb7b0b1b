/* Dropping repeats and counting shared hashes, against loops over all pairs. */
#include "hash/distinct_kernel.h"
#include "hash/intersect.h"
#include "hash/mix.h"

#include "check.h"

/* Hashes of values below `range`, in runs as texts give them. With `collide`, all have one slot in
 * the first round. */
static void make_list(uint64_t *state, size_t count, size_t range, bool collide, uint64_t *hashes,
                      size_t *values) {
    for (size_t i = 0, value = 0; i < count; i++) {
        value = (random_next(state) % 8 ? value + 1 : random_next(state)) % range;
        values[i] = value;
        hashes[i] = hash_mix(value + 1) >> (collide ? 16 : 0);
    }
}

/* Keeps the first hash of each value, and marks the values that it has seen. */
static size_t keep_firsts(uint64_t *hashes, const size_t *values, size_t count, bool *is_seen) {
    size_t kept = 0;
    memset(is_seen, false, 2 * (size_t)DISTINCT_MAX);
    for (size_t i = 0; i < count; i++) {
        if (!is_seen[values[i]])
            hashes[kept++] = hashes[i];
        is_seen[values[i]] = true;
    }
    return kept;
}

static uint64_t found[DISTINCT_MAX + DISTINCT_PADDING], expected[DISTINCT_MAX];
static size_t values[DISTINCT_MAX];
static bool in_first[2 * DISTINCT_MAX], in_second[2 * DISTINCT_MAX];

static void kernels_keep_the_first_of_each(void **unused) {
    (void)unused;
    static DistinctScratch scratch;
    assert_null(distinct_for(KERNEL_PORTABLE));
    for (Kernel kernel = 0; kernel < KERNEL_COUNT; kernel++) {
        uint64_t state = 1;
        for (size_t trial = 0; kernel_is_supported(kernel) && distinct_for(kernel) && trial < 600;
             trial++) {
            size_t count = trial < 590 ? trial : DISTINCT_MAX - (trial - 590);
            make_list(&state, count, 1 + random_next(&state) % (2 * count + 1), trial % 5 == 0,
                      expected, values);
            memcpy(found, expected, count * sizeof *found);
            size_t kept = keep_firsts(expected, values, count, in_first);
            assert_int_equal(distinct_for(kernel)(&scratch, found, count), kept);
            assert_memory_equal(found, expected, kept * sizeof *found);
        }
    }
}

static void intersections_count_the_shared_values(void **unused) {
    (void)unused;
    Intersector scratch = {0};
    uint64_t state = 2;
    for (size_t trial = 0; trial < 2000; trial++) {
        size_t range = 1 + random_next(&state) % 900;
        size_t first = random_next(&state) % 600;
        size_t second = random_next(&state) % 600;
        make_list(&state, first, range, false, expected, values);
        first = keep_firsts(expected, values, first, in_first);
        make_list(&state, second, range, false, found, values);
        second = keep_firsts(found, values, second, in_second);
        size_t in_both = 0;
        for (size_t value = 0; value < range; value++)
            in_both += in_first[value] && in_second[value];
        size_t shared = 0;
        succeed(intersect_count(&scratch, expected, first, found, second, &shared, &failure));
        assert_int_equal(shared, in_both);
    }
    intersector_free(&scratch);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(kernels_keep_the_first_of_each),
                                       cmocka_unit_test(intersections_count_the_shared_values)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
