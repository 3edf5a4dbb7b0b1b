/* Runs a fuzz target on saved inputs, in any build and without libFuzzer. */
#include "base/file.h"

#include <fcntl.h>
#include <stdio.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool read_whole(const char *path, Buffer *contents, Failure *failure) {
    File file;
    uint64_t size = 0;
    bool ok = file_open(&file, path, O_RDONLY, failure) && file_size(&file, &size, failure) &&
              buffer_reserve(contents, size, failure) &&
              file_read_at(&file, 0, contents->data, size, failure);
    contents->size = size;
    file_drop(&file);
    return ok;
}

int main(int count, char **paths) {
    for (int i = 1; i < count; i++) {
        Buffer input = {0};
        Failure failure;
        (void)fprintf(stderr, "%s\n", paths[i]);
        bool is_read = read_whole(paths[i], &input, &failure);
        if (is_read)
            (void)LLVMFuzzerTestOneInput((const uint8_t *)input.data, input.size);
        buffer_free(&input);
        if (!is_read)
            return 1;
    }
    return 0;
}
