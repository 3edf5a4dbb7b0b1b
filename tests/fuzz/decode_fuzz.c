/* Telling a pipe's compression, encoding and format, and decoding text, lines and HTML. */
#include "readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const InputFormat formats[] = {INPUT_AUTO, INPUT_LINES, INPUT_TEXT, INPUT_HTML};
    static const char *const encodings[] = {NULL, "utf-16", "utf-32be", "gbk"};
    if (size >= READERS_SETTING_BYTES)
        readers_check(data, size, formats[data[2] >> 4 & 3], encodings[data[2] >> 6]);
    return 0;
}
