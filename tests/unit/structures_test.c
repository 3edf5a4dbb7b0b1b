/* The cuckoo table, the perfect table and the Bloom filter, against arrays and their bounds. */
#include "hash/bloom.h"
#include "hash/cuckoo.h"
#include "hash/perfect.h"

#include <math.h>

#include "check.h"

/* Distinct keys: random ones, and the patterns that upset weak hash functions. */
enum { KEY_PATTERNS = 4 };

static uint64_t key_at(unsigned pattern, uint64_t number) {
    const uint64_t keys[KEY_PATTERNS] = {hash_mix(number), number, number << 40, ~(number * 4096)};
    return keys[pattern];
}

static double cuckoo_load(const Cuckoo *table) {
    return (double)table->count / (double)(table->shape.bucket_count * CUCKOO_SLOTS);
}

static void cuckoo_agrees_with_an_array_as_it_grows(void **state) {
    (void)state;
    enum { KEYS = 20000 };
    static uint32_t model[KEYS];
    Cuckoo table = {0};
    uint64_t random = 1;
    for (unsigned pattern = 0; pattern < KEY_PATTERNS; pattern++) {
        succeed(cuckoo_reset(&table, 0, &failure));
        memset(model, 0xFF, sizeof model);
        size_t count = 0;
        for (uint32_t step = 0; step < KEYS; step++) {
            uint64_t number = hash_reduce(random_next(&random), KEYS);
            uint32_t old = 0;
            succeed(cuckoo_put(&table, key_at(pattern, number), step, &old, &failure));
            assert_int_equal(old, model[number]);
            count += old == CUCKOO_ABSENT;
            model[number] = step;
        }
        assert_int_equal(table.count, count);
        assert_in_range(table.rebuilds, 1, 16);
        for (uint64_t number = 0; number < KEYS; number++)
            assert_int_equal(cuckoo_get(&table, key_at(pattern, number)), model[number]);
    }
    cuckoo_free(&table);
}

static void fill_cuckoo(Cuckoo *table, unsigned pattern, uint64_t first, uint32_t count) {
    succeed(cuckoo_reset(table, count, &failure));
    for (uint32_t i = 0, old = 0; i < count; i++)
        succeed(cuckoo_put(table, key_at(pattern, first + i), i, &old, &failure));
    for (uint32_t i = 0; i < count; i++)
        assert_int_equal(cuckoo_get(table, key_at(pattern, first + i)), i);
}

static void cuckoo_reaches_its_load_without_a_rebuild(void **state) {
    (void)state;
    Cuckoo table = {0};
    for (unsigned pattern = 0; pattern < KEY_PATTERNS; pattern++) {
        fill_cuckoo(&table, pattern, 0, 200000);
        assert_int_equal(table.rebuilds, 0);
        assert_true(cuckoo_load(&table) > 0.899);
    }
    cuckoo_free(&table);
}

static void small_cuckoo_tables_are_seldom_rebuilt(void **state) {
    (void)state;
    enum { TABLES = 10000 };
    Cuckoo table = {0};
    size_t rebuilds = 0;
    for (uint32_t i = 0; i < TABLES; i++) {
        fill_cuckoo(&table, 0, (uint64_t)i * 100, i % 100);
        assert_in_range(table.rebuilds, 0, 3);
        rebuilds += table.rebuilds;
    }
    assert_in_range(rebuilds, 1, TABLES / 50);
    cuckoo_free(&table);
}

static void cuckoo_is_nearly_full_before_it_must_grow(void **state) {
    (void)state;
    Cuckoo table = {0};
    succeed(cuckoo_reset(&table, 100000, &failure));
    double load = 0;
    for (uint32_t i = 0, old = 0; table.rebuilds == 0; i++) {
        load = cuckoo_load(&table);
        succeed(cuckoo_put(&table, key_at(0, i), i, &old, &failure));
    }
    print_message("load at the first rebuild: %.3f\n", load);
    assert_true(load > 0.97);
    cuckoo_free(&table);
}

static int compare_keys(const void *a, const void *b) {
    return (load64(a) > load64(b)) - (load64(a) < load64(b));
}

/* The members are the keys of odd number, and the probes those of every number. */
static void check_perfect(unsigned pattern, size_t count) {
    size_t probe_count = 2 * count + 1;
    uint64_t *members = test_calloc(count + 1, sizeof *members);
    uint64_t *probes = test_calloc(probe_count, sizeof *probes);
    for (size_t i = 0; i < count; i++)
        members[i] = key_at(pattern, 2 * i + 1);
    for (size_t i = 0; i < probe_count; i++)
        probes[i] = key_at(pattern, i);
    PerfectSet set;
    succeed(perfect_build(&set, members, count, &failure));
    assert_true(count == 0 || set.slot_count < 4 * count);

    assert_int_equal(perfect_drop_members(&set, probes, probe_count), count + 1);
    for (size_t i = 0; i <= count; i++)
        assert_int_equal(probes[i], key_at(pattern, 2 * i));

    perfect_list(&set, probes);
    qsort(probes, count, sizeof *probes, compare_keys);
    qsort(members, count, sizeof *members, compare_keys);
    assert_memory_equal(probes, members, count * sizeof *members);
    perfect_free(&set);
    test_free(members);
    test_free(probes);
}

static void perfect_holds_its_keys_alone_in_under_4n_slots(void **state) {
    (void)state;
    for (unsigned pattern = 0; pattern < KEY_PATTERNS; pattern++) {
        for (size_t count = 0; count < 300; count++)
            check_perfect(pattern, count);
        check_perfect(pattern, 50000);
    }
}

static void perfect_holds_the_least_and_greatest_keys(void **state) {
    (void)state;
    PerfectSet set;
    succeed(perfect_build(&set, (uint64_t[]){0, UINT64_MAX}, 2, &failure));
    uint64_t probes[] = {0, 1, UINT64_MAX, UINT64_MAX - 1};
    assert_int_equal(perfect_drop_members(&set, probes, 4), 2);
    assert_true(probes[0] == 1 && probes[1] == UINT64_MAX - 1);
    perfect_free(&set);
}

static void check_bloom(unsigned pattern, double rate) {
    enum { CAPACITY = 50000, PROBES = 2000000 };
    Bloom bloom;
    succeed(bloom_init(&bloom, bloom_shape(CAPACITY, rate), &failure));
    for (uint64_t i = 0; i < CAPACITY; i++) {
        bool had = bloom_has(&bloom, key_at(pattern, i));
        assert_int_equal(bloom_add(&bloom, key_at(pattern, i)), had);
    }
    for (uint64_t i = 0; i < CAPACITY; i++)
        assert_true(bloom_has(&bloom, key_at(pattern, i)));
    double passed = 0;
    for (uint64_t i = 0; i < PROBES; i++)
        passed += bloom_has(&bloom, key_at(pattern, CAPACITY + i));
    print_message("asked for %g, measured %g\n", rate, passed / (double)PROBES);
    /* Four deviations of the count, and 5% for the luck of one filter. */
    double expected = rate * (double)PROBES;
    assert_true(fabs(passed - expected) < 4 * sqrt(expected) + 0.05 * expected);
    bloom_free(&bloom);
}

static void bloom_forgets_nothing_and_errs_at_its_rate(void **state) {
    (void)state;
    const double rates[KEY_PATTERNS] = {2e-5, 1e-2, 1e-3, 1e-4};
    for (unsigned pattern = 0; pattern < KEY_PATTERNS; pattern++)
        check_bloom(pattern, rates[pattern]);
}

static void bloom_is_little_larger_than_the_textbook_filter(void **state) {
    (void)state;
    const uint64_t capacity = 10000000;
    for (int digits = 2; digits <= 15; digits++) {
        double rate = pow(10, -digits);
        BloomShape shape = bloom_shape(capacity, rate);
        double textbook_bits = -log(rate) / (M_LN2 * M_LN2) * (double)capacity;
        double ratio = (double)bloom_bytes(shape) * 8 / textbook_bits;
        assert_true(ratio >= 1 && ratio < (digits == 3 ? 1.1 : 1.06));
        assert_true(bloom_false_rate(shape, capacity) <= rate);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cuckoo_agrees_with_an_array_as_it_grows),
        cmocka_unit_test(cuckoo_reaches_its_load_without_a_rebuild),
        cmocka_unit_test(small_cuckoo_tables_are_seldom_rebuilt),
        cmocka_unit_test(cuckoo_is_nearly_full_before_it_must_grow),
        cmocka_unit_test(perfect_holds_its_keys_alone_in_under_4n_slots),
        cmocka_unit_test(perfect_holds_the_least_and_greatest_keys),
        cmocka_unit_test(bloom_forgets_nothing_and_errs_at_its_rate),
        cmocka_unit_test(bloom_is_little_larger_than_the_textbook_filter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
