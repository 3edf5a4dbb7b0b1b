/* A mailbox, or one message. */
#include "input/extract/gmime.h"
#include "readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Failure failure;
    if (size && gmime_load(&failure))
        readers_check_extracted(data, size, data[0] & 1 ? "a.mbox" : "a.eml");
    return 0;
}
