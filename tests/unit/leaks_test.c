/* The parts of the search for leaks that no command line reaches, and the search as a C caller sees
 * it. */
#include "dedup.h"
#include "hash/word_filter.h"
#include "overlap/item_common.h"

#include "check.h"

static void the_word_filter_forgets_nothing_and_passes_few_others(void **state) {
    (void)state;
    enum { PROBES = 200000 };
    static const size_t counts[] = {600000, 0, 1, 5000}; /* the first is past the cache */
    static uint64_t keys[600000], others[PROBES];
    static uint32_t passed[600000];
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        keys[i] = random_next(&seed);
    for (size_t i = 0; i < PROBES; i++)
        others[i] = random_next(&seed);
    WordFilter filter = {0};
    for (const size_t *count = counts; count < counts + COUNT_OF(counts); count++) {
        succeed(word_filter_build(&filter, keys, *count, &failure));
        assert_int_equal(word_filter_sift(&filter, keys, (uint32_t)*count, passed), *count);
        size_t found = word_filter_sift(&filter, others, PROBES, passed), next = 0;
        assert_true(found < PROBES / 100);
        for (size_t i = 0; i < PROBES; i++)
            if (word_filter_has(&filter, others[i]))
                assert_int_equal(passed[next++], i);
        assert_int_equal(next, found);
    }
    word_filter_free(&filter);
}

/* Shingle s is in the first s items, and each item has its last shingle three times. */
static void common_shingles_are_exact_in_any_room_and_on_any_threads(void **state) {
    (void)state;
    enum { ITEMS = 120, REPEATS = 2 };
    TestItem *items[ITEMS];
    ItemSet set = {.items = items, .count = ITEMS};
    for (uint32_t i = 0; i < ITEMS; i++) {
        uint32_t count = ITEMS - i + REPEATS;
        items[i] = memory_zeroed(1, sizeof(TestItem) + count * sizeof(uint64_t), &failure);
        require(items[i], "%s", failure.message);
        items[i]->shingle_count = count;
        for (uint32_t j = 0; j < count; j++)
            items[i]->shingles[j] = hash_mix(ITEMS - least(j, ITEMS - i - 1));
        set.totals.shingles += count;
    }
    static const uint64_t rooms[] = {MIB, 1000, 0};
    for (unsigned trial = 0; trial < COUNT_OF(rooms); trial++) {
        PerfectSet common = {0};
        succeed(
            item_common_find(&set, rooms[trial], (Threads){1 + trial, NULL}, &common, &failure));
        Numbers own = {0};
        succeed(item_own_positions(items[0], &common, &own, &failure));
        assert_int_equal(common.count, ITEMS - MOST_ITEMS_SHARING);
        assert_int_equal(own.count, MOST_ITEMS_SHARING + REPEATS);
        assert_int_equal(own.items[0], ITEMS - MOST_ITEMS_SHARING);
        free(own.items);
        perfect_free(&common);
    }
    for (size_t i = 0; i < ITEMS; i++)
        free(items[i]);
}

#define QUESTION "how many cars has the ferry taken by dusk today"

/* A source that gives its texts again to each command. */
typedef struct {
    const char *texts[2];
    bool has_given;
} TwoTexts;

static int give_texts(void *context, dedup_batch *batch) {
    TwoTexts *source = context;
    source->has_given = !source->has_given;
    for (size_t i = 0; source->has_given && i < COUNT_OF(source->texts); i++)
        if (dedup_batch_add(batch, source->texts[i], strlen(source->texts[i]), NULL, 0, NULL, 0))
            return 1;
    return 0;
}

typedef struct {
    size_t count;
    dedup_leak leak;
    uint64_t item, document;
    int answer;
} SeenLeaks;

static int see_leak(void *context, const dedup_match *match) {
    SeenLeaks *seen = context;
    if (!match->leak || !match->a->is_reference || !isnan(match->jaccard))
        return 0;
    *seen = (SeenLeaks){seen->count + 1, *match->leak, match->a->position, match->b->position,
                        seen->answer};
    return seen->answer;
}

static void a_caller_gets_each_leak_and_the_defaults_of_each_command(void **state) {
    (void)state;
    TwoTexts first = {.texts = {"nothing", "nothing"}};
    TwoTexts second = {.texts = {"nothing", "So: " QUESTION "?"}};
    TwoTexts tests = {.texts = {"one item that is in no document at all", QUESTION}};
    SeenLeaks seen = {0};
    dedup_job *job = dedup_job_new();
    require(job && !dedup_job_add_source(job, "first", give_texts, &first) &&
                !dedup_job_add_source(job, "second", give_texts, &second) &&
                !dedup_job_add_reference_source(job, NULL, give_texts, &tests),
            "no job");
    dedup_job_on_match(job, see_leak, &seen);

    assert_int_equal(dedup_leaks(job), DEDUP_OK);
    assert_true(seen.count == 1 && seen.item == 1 && seen.document == 3);
    assert_true(seen.leak.coverage == 1 && seen.leak.longest_run == 10 && seen.leak.test_set == 0);
    assert_true(seen.leak.start == 4 && seen.leak.end == 4 + strlen(QUESTION));
    assert_true(dedup_job_stat(job, "threshold") == 0.8);
    assert_true(isnan(dedup_job_stat(job, "test_sets")));

    assert_int_equal(dedup_leaks_shard(job, 0, 2), DEDUP_OK);
    assert_int_equal(dedup_leaks_shard(job, 1, 2), DEDUP_OK);
    assert_true(seen.count == 2 && seen.document == 1);
    assert_int_equal(dedup_leaks_shard(job, 2, 2), DEDUP_ERROR_USAGE);
    assert_int_equal(dedup_leaks_shard(job, 0, 0), DEDUP_ERROR_USAGE);

    /* Under the defaults of leaks, "nothing" would be too short to have a duplicate. */
    assert_int_equal(dedup_pairs(job), DEDUP_OK);
    assert_true(dedup_job_stat(job, "threshold") == 0.7 && dedup_job_stat(job, "blank") == 0);
    assert_int_equal(seen.count, 2);

    assert_int_equal(dedup_job_set(job, "leaks", "true"), DEDUP_OK);
    assert_int_equal(dedup_filter(job), DEDUP_OK);
    assert_true(seen.count == 3 && dedup_job_stat(job, "duplicates") == 1);
    seen.answer = 1;
    assert_int_equal(dedup_filter(job), DEDUP_ERROR_CANCELLED);
    dedup_job_free(job);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_word_filter_forgets_nothing_and_passes_few_others),
        cmocka_unit_test(common_shingles_are_exact_in_any_room_and_on_any_threads),
        cmocka_unit_test(a_caller_gets_each_leak_and_the_defaults_of_each_command),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
