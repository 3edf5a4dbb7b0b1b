/* CSV and TSV, with the search for a header and a delimiter. */
#include "readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bool has_tabs = size >= READERS_SETTING_BYTES && data[2] >= 0x80;
    readers_check(data, size, has_tabs ? INPUT_TSV : INPUT_CSV, NULL);
    return 0;
}
