/* The table, the buckets and the set against plain arrays. */
#include "hash/buckets.h"
#include "hash/set.h"

#include "check.h"

enum { KEYS = 3000 };

/* Keys that differ only in their high bits, and the two that a table might take for marks. */
static uint64_t key_of(uint64_t index) {
    return index == 1 ? UINT64_MAX : index << 40;
}

static void buckets_keep_every_item_as_the_table_doubles(void **state) {
    (void)state;
    static uint64_t newest[KEYS], before[4 * KEYS];
    uint64_t seed = 1;
    Buckets buckets = {0};
    for (int round = 0; round < 2; round++) {
        memset(newest, 0xFF, sizeof newest);
        assert_int_equal(buckets_first(&buckets, 0), BUCKETS_END);
        size_t distinct = 0;
        for (uint64_t item = 0; item < COUNT_OF(before); item++) {
            uint64_t index = random_next(&seed) % KEYS;
            distinct += newest[index] == BUCKETS_END;
            before[item] = newest[index];
            newest[index] = item;
            succeed(buckets_add(&buckets, key_of(index), &failure));
            assert_true(buckets.heads.count * 2 <= buckets.heads.size);
        }
        assert_int_equal(buckets.heads.count, distinct);
        assert_memory_equal(buckets.next, before, sizeof before);
        for (uint64_t index = 0; index < KEYS; index++)
            assert_int_equal(buckets_first(&buckets, key_of(index)), newest[index]);
        succeed(buckets_reset(&buckets, 0, &failure));
    }
    buckets_free(&buckets);
}

static void a_reused_set_holds_only_its_own_members(void **state) {
    (void)state;
    enum { UNIVERSE = 200000 };
    static uint64_t universe[UNIVERSE], expected[UNIVERSE];
    static int added_in[UNIVERSE];
    for (uint64_t i = 0; i < UNIVERSE; i++)
        universe[i] = hash_mix(i);
    uint64_t seed = 2;
    HashSet set = {0};
    for (int round = 1; round <= 60; round++) {
        if (round % 7 == 0)
            set.base = UINT32_MAX - (uint32_t)set.count; /* as after billions of members */
        succeed(hash_set_reset(&set, random_next(&seed) % 1000, &failure));
        size_t range = round % 20 ? 2000 : UNIVERSE;
        size_t count = 0;
        for (int piece = 0; piece < 12; piece++) {
            size_t first = random_next(&seed) % range;
            size_t size = random_next(&seed) % (range - first) / 2;
            succeed(hash_set_add(&set, universe + first, size, &failure));
            for (size_t i = first; i < first + size; i++) {
                if (added_in[i] != round)
                    expected[count++] = universe[i];
                added_in[i] = round;
            }
        }
        assert_int_equal(set.count, count);
        assert_memory_equal(set.members, expected, count * sizeof *expected);
        assert_int_equal(hash_set_count_shared(&set, universe, range), count);
    }
    hash_set_free(&set);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(buckets_keep_every_item_as_the_table_doubles),
        cmocka_unit_test(a_reused_set_holds_only_its_own_members),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
