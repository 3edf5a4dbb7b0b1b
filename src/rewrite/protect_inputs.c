#include "rewrite/protect_inputs.h"

#include "input/stream/raw.h"
#include "input/walk.h"

#include <fcntl.h>
#include <unistd.h>

static bool guard_list(const InputList *list, const Table *targets, Failure *failure) {
    for (size_t i = 0; i < list->count; i++) {
        const InputEntry *entry = &list->entries[i];
        struct stat status;
        if (!entry->source && stat(input_entry_location(entry), &status) == 0 &&
            table_get(targets, file_identity(&status)) != TABLE_ABSENT)
            return fail(
                failure, FAILURE_USAGE,
                "the output would replace the input %s; give -o a folder outside the inputs",
                entry->path);
    }
    return true;
}

/* Globs are not applied, so that all of a folder is safe. A stage may run where the path is not. */
static bool guard_paths(const RewriteJob *job, const Strings *paths, const Table *targets,
                        Failure *failure) {
    const InputOptions options = {.follows_links = job->options->follows_links,
                                  .skip_damaged = true,
                                  .cancel = job->options->cancel};
    bool ok = true;
    for (size_t i = 0; ok && i < paths->count; i++) {
        InputList list = {0};
        ok = access(paths->items[i], F_OK) != 0 ||
             (input_list_build(&list, &(InputArgument){.name = paths->items[i]}, 1, &options,
                               failure) &&
              guard_list(&list, targets, failure));
        input_list_free(&list);
    }
    return ok;
}

bool guard_inputs(const RewriteJob *job, const Table *targets, Failure *failure) {
    return targets->count == 0 || (guard_list(job->list, targets, failure) &&
                                   guard_paths(job, &job->against, targets, failure) &&
                                   guard_paths(job, &job->ignore_text, targets, failure));
}

bool files_are_equal(const char *a, const char *b, bool *are_equal, Failure *failure) {
    File files[2] = {0};
    uint64_t sizes[2] = {0};
    char blocks[2][16 * KIB];
    bool ok = file_open(&files[0], a, O_RDONLY, failure) &&
              file_open(&files[1], b, O_RDONLY, failure) &&
              file_size(&files[0], &sizes[0], failure) && file_size(&files[1], &sizes[1], failure);
    *are_equal = ok && sizes[0] == sizes[1];
    for (uint64_t done = 0; *are_equal && done < sizes[0]; done += sizeof blocks[0]) {
        size_t step = least(sizes[0] - done, sizeof blocks[0]);
        ok = file_read_at(&files[0], done, blocks[0], step, failure) &&
             file_read_at(&files[1], done, blocks[1], step, failure);
        *are_equal = ok && memcmp(blocks[0], blocks[1], step) == 0;
    }
    file_drop(&files[0]);
    file_drop(&files[1]);
    return ok;
}
