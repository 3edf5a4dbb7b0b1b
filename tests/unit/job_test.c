/* A job as a C caller sees it. */
#include "engine/job/execute.h"
#include "engine/job/notify.h"

#include "check.h"

#include <errno.h>
#include <locale.h>

typedef struct {
    dedup_job *job;
    const char *const *next;
    Buffer output;
    size_t calls;
} Caller;

static const char *const TEXTS[] = {"one two three four", "other", "one two three four five", NULL};
static Caller caller;

static int next_texts(void *context, dedup_batch *batch) {
    (void)context;
    for (; *caller.next; caller.next++)
        if (dedup_batch_add(batch, *caller.next, strlen(*caller.next), NULL, 0, NULL, 0))
            return 1;
    return 0;
}

static int gather(void *context, const char *bytes, size_t size) {
    return !buffer_printf(context, &failure, "%.*s", (int)size, bytes);
}

static void set(const char *name, const char *value) {
    require(dedup_job_set(caller.job, name, value) == DEDUP_OK, "%s", dedup_job_error(caller.job));
}

static int make_job(void **state) {
    (void)state;
    caller = (Caller){dedup_job_new(), .next = TEXTS};
    return !caller.job || dedup_job_add_source(caller.job, NULL, next_texts, NULL) ||
           dedup_job_set(caller.job, "ngram", "1");
}

static int free_job(void **state) {
    (void)state;
    dedup_job_free(caller.job);
    buffer_free(&caller.output);
    return 0;
}

static void stats_belong_to_the_last_command_that_succeeded(void **state) {
    (void)state;
    assert_string_equal(dedup_job_stats(caller.job), "");
    assert_int_equal(dedup_find(caller.job), DEDUP_OK);
    assert_true(dedup_job_stat(caller.job, "duplicates") == 1);
    assert_true(isnan(dedup_job_stat(caller.job, "verify")));
    assert_non_null(strstr(dedup_job_summary(caller.job), "1 duplicate (33.3%"));

    assert_int_equal(dedup_job_add_path(caller.job, "no/such/file"), DEDUP_OK);
    assert_int_not_equal(dedup_find(caller.job), DEDUP_OK);
    assert_int_equal(dedup_job_errno(caller.job), ENOENT);
    assert_true(isnan(dedup_job_stat(caller.job, "duplicates")));
    assert_string_equal(dedup_job_summary(caller.job), "");
}

static void a_refused_value_changes_nothing(void **state) {
    (void)state;
    set("threshold", "0.8");
    assert_int_equal(dedup_job_set(caller.job, "threshold", "8"), DEDUP_ERROR_USAGE);
    assert_int_equal(dedup_job_set(caller.job, "against", ""), DEDUP_ERROR_USAGE);
    assert_int_equal(dedup_find(caller.job), DEDUP_OK);
    assert_string_equal(dedup_job_error(caller.job), "");
    assert_true(dedup_job_stat(caller.job, "threshold") == 0.8);
}

/* Skipped without a locale whose decimal mark is a comma; CI installs one. */
static void results_ignore_the_locale(void **state) {
    (void)state;
    if (!setlocale(LC_NUMERIC, "de_DE.UTF-8"))
        skip();
    set("threshold", "0.75");
    set("format", "jsonl");
    dedup_job_on_output(caller.job, gather, &caller.output);
    assert_int_equal(dedup_pairs(caller.job), DEDUP_OK);
    (void)setlocale(LC_NUMERIC, "C");
    assert_string_equal(caller.output.data, "{\"a\":\"0\",\"b\":\"2\",\"jaccard\":0.800000}\n");
    assert_non_null(strstr(dedup_job_stats(caller.job), "\"threshold\":0.75,"));
}

static int refuse_match(void *context, const dedup_match *match) {
    (void)context, (void)match;
    caller.calls++;
    return 1;
}

static void a_callback_cancels_one_command_and_cancel_every_one(void **state) {
    (void)state;
    dedup_job_on_match(caller.job, refuse_match, NULL);
    assert_int_equal(dedup_find(caller.job), DEDUP_ERROR_CANCELLED);
    assert_int_equal(caller.calls, 1);
    assert_int_equal(dedup_find(caller.job), DEDUP_OK);
    dedup_job_cancel(caller.job);
    assert_int_equal(dedup_find(caller.job), DEDUP_ERROR_CANCELLED);
    assert_int_equal(dedup_pairs(caller.job), DEDUP_ERROR_CANCELLED);
}

static bool warn_task(void *job, size_t index, unsigned thread, Failure *unused) {
    (void)thread, (void)unused;
    job_warn(job, "warning %zu", index % 100);
    return true;
}

static bool warn_often(Job *job, void *argument, Failure *own) {
    (void)argument;
    return threads_for(job_threads(job), 1000, warn_task, job, own);
}

static void count_warning(void *context, const char *message) {
    (void)context, (void)message;
    caller.calls++;
}

static void a_warning_is_given_once_in_each_run(void **state) {
    (void)state;
    set("threads", "4");
    dedup_job_on_warning(caller.job, count_warning, NULL);
    for (size_t runs = 1; runs <= 2; runs++) {
        assert_int_equal(job_run(caller.job, "find", warn_often, NULL), DEDUP_OK);
        assert_int_equal(caller.calls, 100 * runs);
    }
}

static bool list_setting(void *list, const char *name, const char *value, Failure *own) {
    return buffer_printf(list, own, "%s=%s ", name, value);
}

static void planned_options_are_listed_in_one_order(void **state) {
    (void)state;
    static const char *const given[][2] = {{"include", "b"},    {"threads", "2"}, {"keep", "max:x"},
                                           {"threshold", ".5"}, {"include", "a"}, {"ngram", "3"}};
    for (size_t i = 0; i < COUNT_OF(given); i++)
        set(given[i][0], given[i][1]);
    succeed(settings_each(&caller.job->settings, true, list_setting, &caller.output, &failure));
    assert_string_equal(caller.output.data, "threshold=.5 ngram=3 keep=max:x include=b include=a ");
}

/* Adds documents with values in the second field alone, and misuses the call as told. */
static int next_grouped(void *context, dedup_batch *batch) {
    const size_t *misused_field = context;
    if (caller.calls++ > 0)
        return 0;
    if (*misused_field == SIZE_MAX)
        return (int)dedup_batch_set_group(batch, 0, "a", 1);
    for (const char *value = "aba"; *value; value++)
        if (dedup_batch_add(batch, "same", 4, NULL, 0, NULL, 0) ||
            dedup_batch_set_group(batch, 1, value, 1))
            return 1;
    return *misused_field && dedup_batch_set_group(batch, *misused_field, "a", 1);
}

static void a_source_that_misuses_groups_is_refused(void **state) {
    (void)state;
    static const size_t misuses[] = {0, 1, 2, SIZE_MAX};
    for (size_t i = 0; i < COUNT_OF(misuses); i++) {
        dedup_job_free(caller.job);
        caller = (Caller){.job = dedup_job_new()};
        set("group-by", "unused");
        set("group-by", "used");
        assert_int_equal(dedup_job_add_source(caller.job, NULL, next_grouped, (void *)&misuses[i]),
                         DEDUP_OK);
        assert_int_equal(dedup_find(caller.job), i ? DEDUP_ERROR_USAGE : DEDUP_ERROR_INPUT);
        assert_non_null(
            strstr(dedup_job_error(caller.job), i ? "dedup_batch_set_group" : "'unused'"));
    }
}

static int next_records(void *context, dedup_batch *batch) {
    (void)context;
    for (; *caller.next; caller.next++)
        if (dedup_batch_add_json(batch, *caller.next, strlen(*caller.next)))
            return 1;
    return 0;
}

static void records_in_json_keep_their_positions_past_a_damaged_one(void **state) {
    (void)state;
    static const char *const records[] = {"{\"a\": [\"x y\", \"z\"], \"n\": 1}", "{\"a\": [", "",
                                          "{\"a\": \"x y z\", \"n\": 2, \"id\": \"last\"}", NULL};
    dedup_job_free(caller.job);
    caller = (Caller){dedup_job_new(), .next = records};
    set("text-field", "a");
    set("keep", "max:n");
    assert_int_equal(dedup_job_add_source(caller.job, NULL, next_records, NULL), DEDUP_OK);
    assert_int_equal(dedup_find(caller.job), DEDUP_ERROR_INPUT);
    assert_non_null(strstr(dedup_job_error(caller.job), ":2: invalid JSON"));

    caller.next = records;
    set("on-error", "skip");
    set("format", "jsonl");
    dedup_job_on_output(caller.job, gather, &caller.output);
    assert_int_equal(dedup_find(caller.job), DEDUP_OK);
    assert_true(dedup_job_stat(caller.job, "documents") == 4);
    assert_non_null(
        strstr(caller.output.data, "[{\"id\":\"last\",\"jaccard\":1.000000},{\"id\":\"0\","));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(records_in_json_keep_their_positions_past_a_damaged_one,
                                        make_job, free_job),
        cmocka_unit_test_setup_teardown(a_source_that_misuses_groups_is_refused, make_job,
                                        free_job),
        cmocka_unit_test_setup_teardown(stats_belong_to_the_last_command_that_succeeded, make_job,
                                        free_job),
        cmocka_unit_test_setup_teardown(a_refused_value_changes_nothing, make_job, free_job),
        cmocka_unit_test_setup_teardown(results_ignore_the_locale, make_job, free_job),
        cmocka_unit_test_setup_teardown(a_callback_cancels_one_command_and_cancel_every_one,
                                        make_job, free_job),
        cmocka_unit_test_setup_teardown(a_warning_is_given_once_in_each_run, make_job, free_job),
        cmocka_unit_test_setup_teardown(planned_options_are_listed_in_one_order, make_job,
                                        free_job),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
