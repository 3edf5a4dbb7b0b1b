#include "engine/against.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

bool against_is_index(const InputArgument *reference) {
    char path[PATH_MAX];
    return !reference->source &&
           snprintf(path, sizeof path, "%s/dedup-index", reference->name) < (int)sizeof path &&
           access(path, F_OK) == 0;
}

static bool refuse(const InputArgument *reference, Failure *failure) {
    return fail(failure, FAILURE_INPUT, "%s: this index is in an unknown format", reference->name);
}

bool against_adopt_plan(Run *run, Failure *failure) {
    const Arguments *references = &run->job->references;
    for (size_t i = 0; i < references->count; i++)
        if (against_is_index(&references->items[i]))
            return refuse(&references->items[i], failure);
    return true;
}

bool against_import(Run *run, size_t argument, uint64_t order, Failure *failure) {
    (void)order;
    return refuse(&run->job->references.items[argument], failure);
}
