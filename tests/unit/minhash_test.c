/* Signatures against the formulas, on real shingles of texts whose Jaccard is known. */
#include "hash/set.h"
#include "sketch/banding.h"
#include "sketch/minhash.h"
#include "text/shingler.h"

#include "check.h"

#include <math.h>

enum { BANDS = 20, ROWS = 5, HASHES = BANDS * ROWS, ROOM = 112, SIGMAS = 4 };

static Kernel best_kernel(void) {
    Kernel kernel = KERNEL_PORTABLE;
    succeed(kernel_choose(&kernel, &failure));
    return kernel;
}

static void sign(const MinHasher *hasher, const uint64_t *shingles, size_t count,
                 uint32_t *signature, uint64_t *keys) {
    minhash(hasher, shingles, count, signature);
    band_keys(signature, BANDS, ROWS, keys);
}

/* Counting words, as regular a text as there is. */
static Shingles counting_shingles(Shingler *shingler, size_t count) {
    Buffer text = {0};
    for (size_t word = 0; word < count + 4; word++)
        succeed(buffer_printf(&text, &failure, "%zu ", word));
    Shingles shingles;
    succeed(shingler_run(shingler, buffer_slice(&text), &shingles, &failure));
    assert_int_equal(shingles.count, count);
    buffer_free(&text);
    return shingles;
}

/* Sums of z-scores' numerators and variances, over all levels of Jaccard. */
typedef struct {
    double excess, variance;
} Pooled;

static void expect_near(const char *what, double jaccard, double observed, double expected,
                        double variance, double granularity, Pooled *pooled) {
    require(fabs(observed - expected) <= (double)SIGMAS * sqrt(variance) + granularity,
            "%s at J = %.1f: %f, and the formula gives %f", what, jaccard, observed, expected);
    pooled->excess += observed - expected;
    pooled->variance += variance;
}

/* Each trial is a new seed on two overlapping stretches, whose union has `size` shingles. */
static void check_level(HashFamily family, Shingles all, size_t size, unsigned tenths,
                        size_t trials, Pooled pooled[3]) {
    size_t shared = size * tenths / 10;
    size_t own = (size - shared) / 2;
    double j = tenths / 10.0;
    double collisions = 0;
    double agreements = 0;
    double squares = 0;
    for (size_t trial = 0; trial < trials; trial++) {
        MinHasher *hasher =
            minhasher_new(family, trial * 10 + tenths, HASHES, best_kernel(), &failure);
        succeed(hasher);
        const uint64_t *start = all.hashes + trial * 7 % (all.count - size);
        uint32_t a[ROOM], b[ROOM];
        uint64_t a_keys[BANDS], b_keys[BANDS];
        sign(hasher, start, own + shared, a, a_keys);
        sign(hasher, start + own, size - own, b, b_keys);
        free(hasher);
        double agreeing = 0;
        bool collides = false;
        for (size_t i = 0; i < HASHES; i++) {
            agreeing += a[i] == b[i];
            collides |= a_keys[i / ROWS] == b_keys[i / ROWS];
        }
        collisions += collides;
        agreements += agreeing;
        squares += (agreeing - (double)HASHES * j) * (agreeing - (double)HASHES * j);
    }
    double n = (double)trials;
    double p = 1 - pow(1 - pow(j, ROWS), BANDS);
    double variance = (double)HASHES * j * (1 - j);
    double kurtosis = (1 - 6 * j * (1 - j)) / variance;
    expect_near("collisions", j, collisions, n * p, n * p * (1 - p), 1, &pooled[0]);
    expect_near("agreements", j, agreements, n * (double)HASHES * j, n * variance, 0, &pooled[1]);
    expect_near("variance", j, squares / variance, n, n * (2 + kurtosis), 0, &pooled[2]);
}

static void check_family(HashFamily family, size_t size, size_t trials) {
    Shingler *shingler = shingler_new(TOKENS_WORDS, 5, best_kernel(), &failure);
    succeed(shingler);
    Shingles all = counting_shingles(shingler, 30000);
    Pooled pooled[3] = {{0, 0}};
    for (unsigned tenths = 1; tenths <= 9; tenths++)
        check_level(family, all, size, tenths, trials, pooled);
    for (size_t i = 0; i < COUNT_OF(pooled); i++)
        require(fabs(pooled[i].excess) <= (double)SIGMAS * sqrt(pooled[i].variance),
                "statistic %zu is %.1f deviations out over all levels", i,
                pooled[i].excess / sqrt(pooled[i].variance));
    shingler_free(shingler);
}

static void multiply_shift_follows_the_curve_on_10_shingles(void **state) {
    (void)state;
    check_family(HASH_MULTIPLY_SHIFT, 10, 10000);
}

static void multiply_shift_follows_the_curve_on_10000_shingles(void **state) {
    (void)state;
    check_family(HASH_MULTIPLY_SHIFT, 10000, 1000);
}

static void mod_prime_follows_the_curve_on_10_shingles(void **state) {
    (void)state;
    check_family(HASH_MOD_PRIME, 10, 10000);
}

static void mod_prime_follows_the_curve_on_10000_shingles(void **state) {
    (void)state;
    check_family(HASH_MOD_PRIME, 10000, 100);
}

static void mod_prime_never_overflows(void **state) {
    (void)state;
    uint64_t seed = 3;
    for (int round = 0; round < 100000; round++) {
        uint64_t values[3];
        for (size_t i = 0; i < COUNT_OF(values); i++) {
            uint64_t bits = random_next(&seed);
            values[i] = bits % 2 ? HASH_PRIME - 1 - bits % 3 : bits % HASH_PRIME;
        }
        assert_int_equal(mod_prime((ModPrime){values[0], values[1]}, values[2]),
                         (uint64_t)(((uint128)values[0] * values[2] + values[1]) % HASH_PRIME));
        uint64_t any = round % 2 ? random_next(&seed) : UINT64_MAX - (uint64_t)round;
        assert_int_equal(modulo_prime(any), any % HASH_PRIME);
    }
}

static void signatures_as_sets_share_what_they_agree_on(void **state) {
    (void)state;
    uint64_t seed = 4;
    uint32_t a[HASHES], b[HASHES], back[HASHES];
    uint64_t a_set[HASHES], b_set[HASHES];
    size_t agreeing = 0;
    for (size_t i = 0; i < HASHES; i++) {
        a[i] = UINT32_MAX - (uint32_t)(random_next(&seed) % 3);
        b[i] = UINT32_MAX - (uint32_t)(random_next(&seed) % 3);
        agreeing += a[i] == b[i];
    }
    signature_to_set(a, HASHES, a_set);
    signature_to_set(b, HASHES, b_set);
    HashSet set = {0};
    succeed(hash_set_reset(&set, 0, &failure) && hash_set_add(&set, a_set, HASHES, &failure));
    assert_int_equal(set.count, HASHES);
    assert_int_equal(hash_set_count_shared(&set, b_set, HASHES), agreeing);
    hash_set_free(&set);
    signature_from_set(a_set, HASHES, back);
    assert_memory_equal(a, back, sizeof a);
}

static void chosen_bands_miss_one_pair_in_a_hundred_at_most(void **state) {
    (void)state;
    for (int thousandths = 1; thousandths <= 1000; thousandths++) {
        double t = thousandths / 1000.0;
        Banding banding = {0, 0};
        assert_true(banding_for_recall(&banding, t, 16384));
        double one_band = 1 - pow(t, (double)banding.rows);
        assert_true(pow(one_band, (double)banding.bands) <= 0.01 + 1e-12);
        assert_true(pow(one_band, (double)banding.bands - 1) > 0.01 - 1e-12);
    }
    assert_false(banding_for_recall(&(Banding){0, 0}, 0.0001, 16384));
    assert_false(banding_for_recall(&(Banding){0, 100}, 0.7, 16384));
    Banding half_given = {20, 0};
    assert_true(banding_for_recall(&half_given, 0.7, 16384));
    assert_int_equal(half_given.rows, 4); /* 20 x 5 misses 2.5% */
}

static void centred_bands_cross_one_half_near_the_threshold(void **state) {
    (void)state;
    for (int tenths = 2; tenths <= 9; tenths++) {
        Banding banding = {0, 0};
        assert_true(banding_centred(&banding, tenths / 10.0, 16384));
        double crossing = pow(1 - pow(0.5, 1 / (double)banding.bands), 1 / (double)banding.rows);
        assert_true(fabs(crossing - tenths / 10.0) < 0.05);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(multiply_shift_follows_the_curve_on_10_shingles),
        cmocka_unit_test(multiply_shift_follows_the_curve_on_10000_shingles),
        cmocka_unit_test(mod_prime_follows_the_curve_on_10_shingles),
        cmocka_unit_test(mod_prime_follows_the_curve_on_10000_shingles),
        cmocka_unit_test(mod_prime_never_overflows),
        cmocka_unit_test(signatures_as_sets_share_what_they_agree_on),
        cmocka_unit_test(chosen_bands_miss_one_pair_in_a_hundred_at_most),
        cmocka_unit_test(centred_bands_cross_one_half_near_the_threshold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
