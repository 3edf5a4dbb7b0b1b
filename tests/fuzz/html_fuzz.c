/* The visible text of any bytes, in whatever encoding they declare. */
#include "base/utf8.h"
#include "input/html/visible_text.h"

static void require(bool condition) {
    if (!condition)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Failure failure = {0};
    Buffer text = {0};
    bool is_guess = false;
    require(buffer_append(&text, "<", 1, &failure));
    if (html_visible_text((Slice){(const char *)data, size}, &text, &is_guess, &failure)) {
        require(text.data[0] == '<' && utf8_is_valid(text.data, text.data + text.size));
        require(!memchr(text.data, 0, text.size) && !memmem(text.data, text.size, "\n\n", 2));
    } else {
        /* A short page cannot use up its steps, so one that does has met an endless loop. */
        require(failure.kind == FAILURE_INPUT &&
                (size > 16 * KIB || strstr(failure.message, "10,000")));
    }
    buffer_free(&text);
    return 0;
}
