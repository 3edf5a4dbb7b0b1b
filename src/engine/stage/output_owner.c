#include "engine/stage/output_owner.h"

#include "engine/stage/work_folder.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#define SKETCH_PREFIX "sketch-"

enum { MAX_SKETCH_NAME = 32 };

/* Sets `link` to the path of the output's link, or empties it if the output is no regular file. */
static bool find_link(const Stage *stage, const char *output, char link[PATH_MAX],
                      Failure *failure) {
    struct stat status;
    char real[PATH_MAX];
    link[0] = '\0';
    if (stage->shards < 2 || !output || strcmp(output, "-") == 0 || stat(output, &status) != 0 ||
        !S_ISREG(status.st_mode))
        return true;
    /* /dev/stdout may lead to a file that has no name. */
    if (!realpath(output, real))
        return errno == ENOENT || fail_system(failure, errno, "%s", output);
    uint64_t name = hash_bytes(real, strlen(real), outcome_of(stage).identity);
    int length = snprintf(link, PATH_MAX, "%s/output-%016" PRIx64, stage->work, name);
    return (length > 0 && length < PATH_MAX) ||
           fail_system(failure, ENAMETOOLONG, "%s", stage->work);
}

static bool check(const Stage *stage, uint64_t shard, const char *output, const char *cure,
                  Failure *failure) {
    char link[PATH_MAX];
    char sketch[MAX_SKETCH_NAME] = "";
    if (!find_link(stage, output, link, failure))
        return false;
    if (!*link || readlink(link, sketch, sizeof sketch - 1) < 0 ||
        strncmp(sketch, SKETCH_PREFIX, strlen(SKETCH_PREFIX)) != 0)
        return true;
    uint64_t owner = strtoull(sketch + strlen(SKETCH_PREFIX), NULL, 10);
    return owner == shard || fail(failure, FAILURE_USAGE,
                                  "%s: shard %" PRIu64 " wrote this file, and shard %" PRIu64
                                  " would replace it; give each shard a file of its own, or %s",
                                  output, owner, shard, cure);
}

bool output_owner_check(const Stage *stage, uint64_t shard, Failure *failure) {
    const Settings *settings = &stage->job->settings;
    return check(stage, shard, settings->output, "write them all to a folder with -o FOLDER/",
                 failure) &&
           check(stage, shard, settings->removed, "take the whole log from the cluster step",
                 failure);
}

bool output_owner_record(const Stage *stage, uint64_t shard, Failure *failure) {
    const char *outputs[] = {stage->job->settings.output, stage->job->settings.removed};
    char sketch[MAX_SKETCH_NAME];
    (void)snprintf(sketch, sizeof sketch, SKETCH_PREFIX "%" PRIu64, shard);
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        char link[PATH_MAX];
        if (!find_link(stage, outputs[i], link, failure))
            return false;
        if (!*link)
            continue;
        (void)unlink(link);
        /* The outputs are whole, and a work folder may be read-only by now. */
        if (symlink(sketch, link) != 0)
            break;
    }
    return true;
}
