/* Every kernel that copies JSON strings does what a loop over single bytes does. */
#include "hash/mix.h"
#include "input/byte_search.h"
#include "input/format/unescape.h"

#include "check.h"

enum { MAX_SIZE = 260, TRIALS = 40000 };

static const char *unescape_plainly(const char *at, const char *end, char **to) {
    static const char letters[] = "\"\\/bfnrt";
    static const char meanings[] = "\"\\/\b\f\n\r\t";
    for (; at < end && *at != '"'; at++) {
        char byte = *at;
        if (byte == '\\') {
            const char *letter = end - at > 1 && at[1] ? strchr(letters, at[1]) : NULL;
            if (!letter)
                break;
            byte = meanings[letter - letters];
            at++;
        }
        *(*to)++ = byte;
    }
    return at;
}

static void kernels_match_the_definition(void **unused) {
    (void)unused;
    static const char common[] = "\\\\\\nnt/\\";
    static const char rare[] = "\"u\xEE\xA2\0a";
    Kernel fastest = KERNEL_PORTABLE;
    succeed(kernel_choose(&fastest, &failure));
    uint64_t state = 1;
    for (size_t trial = 0; trial < TRIALS; trial++) {
        char text[MAX_SIZE + SCAN_PADDING];
        for (size_t i = 0; i < sizeof text; i++) {
            uint64_t choice = random_next(&state);
            const char *bytes = choice % 128 ? common : rare;
            text[i] = (char)((choice >> 8) % 4 < trial % 4 ? 'r' : bytes[(choice >> 16) % 7]);
        }
        const char *end = text + trial / 4 % (MAX_SIZE + 1);
        char expected[sizeof text];
        char *expected_end = expected;
        const char *stop = unescape_plainly(text, end, &expected_end);
        for (Kernel kernel = 0; kernel <= fastest; kernel++) {
            char found[sizeof text];
            char *found_end = found;
            if (!kernel_is_supported(kernel))
                continue;
            assert_ptr_equal(unescape_for(kernel)(text, end, &found_end), stop);
            assert_int_equal(found_end - found, expected_end - expected);
            assert_memory_equal(found, expected, (size_t)(found_end - found));
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(kernels_match_the_definition)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
