/* WET records. */
#include "readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    readers_check(data, size, INPUT_WET, NULL);
    return 0;
}
