/* Runs a fuzz target on saved inputs, in any build and without libFuzzer. */
#include "base/file.h"

#include <stdio.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(int count, char **paths) {
    for (int i = 1; i < count; i++) {
        Buffer input = {0};
        Failure failure;
        (void)fprintf(stderr, "%s\n", paths[i]);
        bool is_read = file_read_whole(paths[i], &input, &failure);
        if (is_read)
            (void)LLVMFuzzerTestOneInput((const uint8_t *)input.data, input.size);
        buffer_free(&input);
        if (!is_read)
            return 1;
    }
    return 0;
}
