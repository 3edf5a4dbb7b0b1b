/* JSON lines, arrays and indented objects. */
#include "readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bool is_double_byte = size >= READERS_SETTING_BYTES && data[2] >= 0xF0;
    readers_check(data, size, INPUT_JSONL, is_double_byte ? "shift-jis" : NULL);
    return 0;
}
