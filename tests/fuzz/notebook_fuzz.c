/* A Jupyter notebook. */
#include "readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    readers_check_extracted(data, size, "a.ipynb");
    return 0;
}
