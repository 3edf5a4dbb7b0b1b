/* Stages over a source with no file behind it, which only the C API can give. */
#include "dedup.h"

#include "check.h"

#include <ftw.h>
#include <stdio.h>
#include <string.h>

static int give_once(void *context, dedup_batch *batch) {
    const char **text = context;
    if (*text && dedup_batch_add(batch, *text, strlen(*text), NULL, 0, NULL, 0) != DEDUP_OK)
        return 1;
    *text = NULL;
    return 0;
}

static void sketch(const char *work, uint64_t shard, const char *name, const char *text) {
    dedup_job *job = dedup_job_new();
    assert_int_equal(dedup_job_add_source(job, name, give_once, &text), DEDUP_OK);
    assert_int_equal(dedup_stage_sketch(job, work, shard), DEDUP_OK);
    dedup_job_free(job);
}

static double count_duplicates(dedup_job *job, const char *work) {
    for (uint64_t part = 0; part < 2; part++)
        assert_int_equal(dedup_stage_match(job, work, part), DEDUP_OK);
    assert_int_equal(dedup_stage_cluster(job, work), DEDUP_OK);
    assert_int_equal(dedup_stage_write(job, work, 1), DEDUP_OK);
    return dedup_job_stat(job, "duplicates");
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void a_source_that_is_sketched_anew_makes_the_outcome_stale(void **state) {
    (void)state;
    char work[] = "/tmp/dedup-XXXXXX";
    dedup_job *planner = dedup_job_new();
    dedup_job *job = dedup_job_new();
    succeed(mkdtemp(work) && planner && job);
    assert_int_equal(dedup_job_add_source(planner, "first", give_once, NULL), DEDUP_OK);
    assert_int_equal(dedup_job_add_source(planner, "second", give_once, NULL), DEDUP_OK);
    assert_int_equal(dedup_stage_plan(planner, work), DEDUP_OK);
    sketch(work, 0, "first", "the same text");
    sketch(work, 1, "second", "the same text");
    assert_true(count_duplicates(job, work) == 1);
    sketch(work, 0, "first", "another text");
    assert_int_equal(dedup_stage_write(job, work, 1), DEDUP_ERROR_INPUT);
    assert_non_null(strstr(dedup_job_error(job), "outcome: stale"));
    assert_true(count_duplicates(job, work) == 0);
    dedup_job_free(planner);
    dedup_job_free(job);
    assert_int_equal(nftw(work, remove_entry, 4, FTW_DEPTH), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_source_that_is_sketched_anew_makes_the_outcome_stale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
