/* Numbers against printf, and sinks against a plain buffer. */
#include "hash/mix.h"
#include "output/escape.h"

#include "check.h"
#include "output/number.h"

#include <stdio.h>

static Buffer written;
static Sink *sink;

static int open_sink(void **state) {
    (void)state;
    sink = sink_open_buffer(&written, &failure);
    return sink == NULL;
}

static int free_sink(void **state) {
    (void)state;
    sink_free(sink);
    buffer_free(&written);
    return 0;
}

static void expect(const char *text) {
    sink_write(sink, "", 1);
    succeed(sink_flush(sink, &failure));
    assert_string_equal(written.data, text);
    written.size = 0;
}

static void expect_as_printf(double value, int decimals) {
    char text[400];
    (void)snprintf(text, sizeof text, "%.*f", decimals, value);
    write_decimal(sink, value, decimals);
    expect(text);
}

static void decimals_round_as_printf_does(void **state) {
    (void)state;
    /* Totals of 128, 640 and 3200 put many scores on or beside a tie. */
    for (unsigned total = 1; total <= 3200; total += total < 200 ? 1 : 40)
        for (unsigned shared = 0; shared <= total; shared++)
            expect_as_printf((double)shared / total, 6);
    static const double others[] = {0, 0.5, 1.5, 9.9999996, -0.25, 1e9, 1e300, 1e-300, INFINITY};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        for (int decimals = 0; decimals <= 17; decimals++)
            expect_as_printf(others[i], decimals);
}

static void numbers_for_people_and_for_json(void **state) {
    (void)state;
    static const struct {
        uint64_t value;
        const char *count, *bytes;
    } cases[] = {{0, "0", "0 B"},
                 {999, "999", "999 B"},
                 {1000, "1,000", "1.0 kB"},
                 {99960, "99,960", "100 kB"},
                 {999500, "999,500", "1.0 MB"},
                 {UINT64_MAX, "18,446,744,073,709,551,615", "18.4 EB"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_count(sink, cases[i].value);
        expect(cases[i].count);
        write_bytes(sink, cases[i].value);
        expect(cases[i].bytes);
    }
    write_number(sink, 2.5e-30);
    expect("2.5e-30");
    write_number(sink, (double)NAN);
    expect("null");
}

static void json_in_html_cannot_end_its_script(void **state) {
    (void)state;
    escape_name(sink, slice_of("</script><!--&\"\xE2\x80\xA8"), false, FORMAT_HTML);
    expect("\"\\u003c/script\\u003e\\u003c!--\\u0026\\\"\\u2028\"");
}

static void a_long_message_is_cut_between_characters(void **state) {
    (void)state;
    char cut[12];
    escape_message(cut, sizeof cut, "ééééééé");
    assert_string_equal(cut, "ééé");
}

static void writes_of_any_size_arrive_in_order(void **state) {
    (void)state;
    static char bytes[3 * MIB];
    uint64_t seed = 1;
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (char)('a' + random_next(&seed) % 26);
    for (size_t at = 0, size = 0; at < sizeof bytes; at += size) {
        uint64_t most = (uint64_t)1 << random_next(&seed) % 19;
        size = least(random_next(&seed) % most, sizeof bytes - at);
        if (size % 2)
            sink_write(sink, bytes + at, size);
        else
            sink_printf(sink, "%.*s", (int)size, bytes + at);
    }
    succeed(sink_publish(sink, &failure));
    assert_int_equal(written.size, sizeof bytes);
    assert_memory_equal(written.data, bytes, sizeof bytes);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(decimals_round_as_printf_does, open_sink, free_sink),
        cmocka_unit_test_setup_teardown(numbers_for_people_and_for_json, open_sink, free_sink),
        cmocka_unit_test_setup_teardown(json_in_html_cannot_end_its_script, open_sink, free_sink),
        cmocka_unit_test(a_long_message_is_cut_between_characters),
        cmocka_unit_test_setup_teardown(writes_of_any_size_arrive_in_order, open_sink, free_sink),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
