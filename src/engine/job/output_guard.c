#include "engine/job/output_guard.h"

#include "input/byte_search.h"
#include "input/file_names.h"
#include "options/word_list.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { OUTPUT_COUNT = 3 };

typedef struct {
    const char *option, *path;
    bool is_standard;     /* standard output */
    bool is_known;        /* it is or will be a regular file, and `status` identifies it */
    const char *new_name; /* if it does not exist yet; `status` is then its folder's */
    int folder_error;     /* the errno of looking at that folder */
    struct stat status;
} Target;

static Target target_of(const char *option, const char *path) {
    Target target = {option, path, .is_standard = path && strcmp(path, "-") == 0};
    if (!path)
        return target;
    struct stat *status = &target.status;
    if ((target.is_standard ? fstat(STDOUT_FILENO, status) : stat(path, status)) == 0) {
        target.is_known = S_ISREG(status->st_mode);
    } else if (!target.is_standard) {
        const char *slash = strrchr(path, '/');
        target.new_name = slash ? slash + 1 : path;
        char folder[PATH_MAX];
        (void)snprintf(folder, sizeof folder, "%.*s.", (int)(target.new_name - path), path);
        target.is_known = stat(folder, status) == 0;
        target.folder_error = target.is_known ? 0 : errno;
    }
    return target;
}

static void list_targets(const Settings *settings, Target targets[OUTPUT_COUNT]) {
    targets[0] = target_of("output", settings->output);
    targets[1] = target_of("removed", settings->removed);
    targets[2] = target_of("stats", settings->stats);
}

/* Whether writing to the target could destroy existing data. An empty file behind standard output
 * has none: the shell just made it, as in `dedup . >list`. */
static bool could_harm(const Target *target) {
    return target->is_known && !target->new_name &&
           !(target->is_standard && target->status.st_size == 0);
}

static bool guard_path(const Target targets[OUTPUT_COUNT], const char *path, Failure *failure) {
    for (const Target *target = targets; target < targets + OUTPUT_COUNT; target++) {
        struct stat input;
        bool is_standard = strcmp(path, "-") == 0;
        if (could_harm(target) &&
            (is_standard ? fstat(STDIN_FILENO, &input) : stat(path, &input)) == 0 &&
            is_same_file(&input, &target->status))
            return fail(failure, FAILURE_USAGE,
                        "%s: is an input, and %s%s would write over it; write to another file",
                        is_standard ? "standard input" : path, target->is_standard ? "" : "--",
                        target->is_standard ? "standard output" : target->option);
    }
    return true;
}

bool job_guard_inputs(const Job *job, const InputList *list, Failure *failure) {
    Target targets[OUTPUT_COUNT];
    list_targets(&job->settings, targets);
    for (size_t i = 0; i < list->count; i++)
        if (!list->entries[i].source &&
            !guard_path(targets, input_entry_location(&list->entries[i]), failure))
            return false;
    return true;
}

static bool collide(const Target *a, const Target *b) {
    if (a->is_standard && b->is_standard) /* the statistics come last, so they mix with nothing */
        return strcmp(b->option, "stats") != 0;
    if (!a->is_known || !b->is_known || !is_same_file(&a->status, &b->status))
        return false;
    return !a->new_name || !b->new_name || strcmp(a->new_name, b->new_name) == 0;
}

/* An index or a work folder is an input too, and its files tell what they are by their start. */
static bool is_stored_file(const Target *target) {
    if (!could_harm(target) || target->is_standard)
        return false;
    File file;
    Failure ignored;
    char magic[8];
    bool is_read = file_open(&file, target->path, O_RDONLY, &ignored) &&
                   file_read_at(&file, 0, magic, sizeof magic, &ignored);
    file_drop(&file);
    return is_read &&
           words_find("dedupidx dedupseg dedupwrk", (Slice){magic, sizeof magic}) != WORD_ABSENT;
}

/* Checks `a` against the targets from `others` up to `end`. */
static bool guard_target(const Target *a, const Target *others, const Target *end,
                         Failure *failure) {
    if (is_stored_file(a))
        return fail(failure, FAILURE_USAGE,
                    "%s: is part of an index or a work folder, and --%s would write over it; "
                    "write to another file",
                    a->path, a->option);
    for (const Target *b = others; b < end; b++)
        if (collide(a, b))
            return fail(failure, FAILURE_USAGE,
                        "--%s and --%s both go to %s; give each a file of its own", a->option,
                        b->option, b->is_standard ? "standard output" : b->path);
    return true;
}

bool job_guard_mirrored(const Job *job, const char *path, Failure *failure) {
    Target mirrored = target_of("output", path);
    Target logs[] = {target_of("removed", job->settings.removed),
                     target_of("stats", job->settings.stats)};
    return guard_target(&mirrored, logs, logs + COUNT_OF(logs), failure);
}

/* Whether the path starts as a URL does, and no folder has the name of its scheme. */
static bool is_url(const char *path) {
    char scheme[32];
    size_t size = strspn(path, "abcdefghijklmnopqrstuvwxyz0123456789+");
    if (size == 0 || size + 2 > sizeof scheme || strncmp(path + size, "://", 3) != 0)
        return false;
    (void)snprintf(scheme, size + 2, "%s", path);
    return access(scheme, F_OK) != 0;
}

static bool refuse_url_inputs(const Arguments *inputs, Failure *failure) {
    for (size_t i = 0; i < inputs->count; i++) {
        if (inputs->items[i].source || !is_url(inputs->items[i].name))
            continue;
        failure_set_system(failure, ENOENT, "%s", inputs->items[i].name);
        failure_append(failure, "; a URL is read only if it is Parquet or Arrow, by the Python "
                                "package, so pipe this one in: curl -sL URL | dedup, or "
                                "aws s3 cp URL - | dedup");
        return false;
    }
    return true;
}

/* Refuses a URL, and a file whose folder is missing, or whose name promises what it would not hold.
 */
static bool check_name(const Target *target, Failure *failure) {
    static const char *const unwritten[] = {"parquet", "arrow", "feather", "orc", "avro", "xlsx",
                                            "xls",     "docx",  "pdf",     "7z",  "rar",  "lz4",
                                            "lz",      "lzma",  "snappy",  "br"};
    if (target->path && is_url(target->path))
        return fail(
            failure, FAILURE_USAGE,
            "%s: --%s writes to a URL only as Parquet or Arrow, through the Python package; "
            "write to a local path, or pipe it out: dedup ... | aws s3 cp - URL",
            target->path, target->option);
    if (!target->path || target->is_standard || (!target->is_known && !target->new_name))
        return true;
    if (target->folder_error == ENOENT && *target->new_name) {
        failure_set_system(failure, ENOENT, "%s: cannot create", target->path);
        failure_append(failure, "; make its folder first, with mkdir -p");
        return false;
    }
    Slice extension = name_meaning(target->path).extension;
    for (size_t i = 0; i < COUNT_OF(unwritten); i++)
        if (slice_is_loosely(extension, unwritten[i]))
            return fail(failure, FAILURE_USAGE,
                        "%s: --%s cannot write .%s from these inputs; name the file for what it "
                        "will hold, and add .gz, .zst, .xz or .bz2 to compress it",
                        target->path, target->option, unwritten[i]);
    return true;
}

/* A small run needs no temporary file, and would hide the mistake until a large one. */
static bool check_temp_dir(const char *folder, Failure *failure) {
    struct stat status;
    if (!folder || !*folder)
        return true;
    if (stat(folder, &status) == 0 && !S_ISDIR(status.st_mode))
        return fail_system(failure, ENOTDIR, "--temp-dir %s", folder);
    return access(folder, W_OK | X_OK) == 0 || fail_system(failure, errno, "--temp-dir %s", folder);
}

bool job_guard_outputs(const Job *job, Failure *failure) {
    Target targets[OUTPUT_COUNT];
    list_targets(&job->settings, targets);
    if (!check_temp_dir(job->settings.temp_dir, failure) ||
        !refuse_url_inputs(&job->inputs, failure) || !refuse_url_inputs(&job->references, failure))
        return false;
    for (const Target *a = targets; a < targets + OUTPUT_COUNT; a++)
        if (!check_name(a, failure) || !guard_target(a, a + 1, targets + OUTPUT_COUNT, failure))
            return false;
    const Strings *named[] = {&job->settings.ignore_text, &job->settings.against};
    for (size_t list = 0; list < COUNT_OF(named); list++)
        for (size_t i = 0; i < named[list]->count; i++)
            if (!guard_path(targets, named[list]->items[i], failure))
                return false;
    return true;
}
