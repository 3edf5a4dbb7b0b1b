#include "rewrite/mirror.h"

#include "input/format/format.h"
#include "input/stream/raw.h"
#include "rewrite/protect_inputs.h"
#include "rewrite/samples.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* Past this many files, one sync of the file system is quicker than one for each. */
enum { MAX_SYNCED_FILES = 256 };

/* What has happened to an entry's file. */
enum { IS_WRITTEN = 1, IS_DROPPED = 2, IS_SET_ASIDE = 4, IS_PLACED = 8, IS_SPARED = 16 };

struct Mirror {
    const RewriteJob *job;
    size_t prefix;         /* the bytes that every path starts with */
    char *folder;          /* without a last slash */
    char *hidden, *staged; /* the second is in the first, beside what is set aside */
    bool is_new;
    uint8_t *states;
};

const char *path_made_relative(const char *path) {
    for (const char *dots = path; (dots = strstr(dots, "../")); dots += 3)
        if (dots == path || dots[-1] == '/')
            path = dots + 3;
    while (path[0] == '/' || (path[0] == '.' && path[1] == '/'))
        path++;
    return path;
}

static size_t common_folder(const InputList *list) {
    const char *first = NULL;
    size_t size = 0;
    for (const InputEntry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (entry->source)
            continue;
        size_t most = first ? least(size, entry->root) : entry->root;
        first = first ? first : entry->path;
        for (size = 0; size < most && first[size] == entry->path[size];)
            size++;
    }
    while (size && first[size - 1] != '/')
        size--;
    return size;
}

static const char *name_of(const Mirror *mirror, size_t entry) {
    return path_made_relative(mirror->job->list->entries[entry].path + mirror->prefix);
}

static bool path_in(const Mirror *mirror, const char *folder, size_t entry, Buffer *path,
                    Failure *failure) {
    path->size = 0;
    return buffer_printf(path, failure, "%s/%s", folder, name_of(mirror, entry));
}

static bool check_name(const Mirror *mirror, size_t index, Table *names, Failure *failure) {
    const InputEntry *entries = mirror->job->list->entries;
    if (entries[index].is_pipe)
        return fail(failure, FAILURE_USAGE,
                    "%s is a pipe, which has no name to mirror in a folder; give -o a file",
                    entry_title(&entries[index]));
    const char *name = name_of(mirror, index);
    uint64_t *earlier = table_claim(names, hash_bytes(name, strlen(name), 0), failure);
    if (!earlier)
        return false;
    if (*earlier != TABLE_ABSENT && strcmp(name, name_of(mirror, *earlier)) == 0)
        return fail(failure, FAILURE_USAGE,
                    "%s and %s would both be written to %s/%s; give both as absolute paths",
                    entries[*earlier].path, entries[index].path, mirror->folder, name);
    *earlier = index;
    return true;
}

/* Notes the files that are there now, by identity. */
static bool list_targets(const Mirror *mirror, Table *targets, Failure *failure) {
    Buffer path = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < mirror->job->list->count; i++) {
        struct stat status;
        if (mirror->job->list->entries[i].source)
            continue;
        /* A shard's log must not take the place of another shard's file either. */
        ok = path_in(mirror, mirror->folder, i, &path, failure) &&
             mirror->job->guard_path(mirror->job->context, path.data, failure);
        if (i < mirror->job->first || i >= mirror->job->first + mirror->job->count)
            continue;
        if (!ok || stat(path.data, &status) != 0) {
            ok = ok && (errno == ENOENT || fail_system(failure, errno, "%s", path.data));
        } else if (S_ISDIR(status.st_mode)) {
            ok = fail_system(failure, EISDIR, "%s: cannot be replaced", path.data);
        } else {
            uint64_t *value = table_claim(targets, file_identity(&status), failure);
            ok = value != NULL;
            if (ok)
                *value = i;
        }
    }
    buffer_free(&path);
    return ok;
}

static bool check_targets(Mirror *mirror, Failure *failure) {
    Table names = {0};
    Table targets = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < mirror->job->list->count; i++)
        ok = mirror->job->list->entries[i].source || check_name(mirror, i, &names, failure);
    ok = ok && (mirror->is_new || list_targets(mirror, &targets, failure)) &&
         guard_inputs(mirror->job, &targets, failure);
    table_free(&names);
    table_free(&targets);
    return ok;
}

/* It goes inside an existing output folder, whose parent may be read-only or on another disk. */
static bool make_hidden_folder(Mirror *mirror, Failure *failure) {
    const char *slash = strrchr(mirror->folder, '/');
    int parent = slash ? (int)(slash + 1 - mirror->folder) : 0;
    char *pattern = mirror->is_new
                        ? memory_printf(failure, "%.*s.dedup-XXXXXX", parent, mirror->folder)
                        : memory_printf(failure, "%s/.dedup-XXXXXX", mirror->folder);
    if (!pattern)
        return false;
    if (!mkdtemp(pattern)) {
        failure_set_system(failure, errno, "%s: cannot create", mirror->folder);
        free(pattern);
        return false;
    }
    mirror->hidden = pattern;
    mirror->staged = memory_printf(failure, "%s/new", pattern);
    return mirror->staged && (mkdir(mirror->staged, 0777) == 0 ||
                              fail_system(failure, errno, "%s: cannot create", mirror->folder));
}

Mirror *mirror_open(const RewriteJob *job, Failure *failure) {
    const char *folder = job->output;
    Mirror *mirror = memory_zeroed(1, sizeof *mirror, failure);
    if (!mirror)
        return NULL;
    size_t size = strlen(folder);
    while (size > 1 && folder[size - 1] == '/')
        size--;
    *mirror = (Mirror){.job = job,
                       .prefix = common_folder(job->list),
                       .folder = memory_copy(folder, size, failure)};
    mirror->is_new = mirror->folder && access(mirror->folder, F_OK) != 0;
    if (mirror->folder && (mirror->states = memory_zeroed(job->count, 1, failure)) &&
        check_targets(mirror, failure) && make_hidden_folder(mirror, failure))
        return mirror;
    mirror_free(mirror);
    return NULL;
}

/* Makes the folders of `path` past byte `from`. Others may be making them too. */
static bool make_parents(char *path, size_t from, Failure *failure) {
    for (char *slash = path + from; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(path, 0777) != 0 && errno != EEXIST)
            return fail_system(failure, errno, "%s: cannot create", path);
        *slash = '/';
    }
    return true;
}

bool mirror_create(Mirror *mirror, size_t entry, unsigned mode, File *file, Buffer *path,
                   Failure *failure) {
    const int flags = O_WRONLY | O_CREAT | O_EXCL;
    Failure first;
    if (!path_in(mirror, mirror->staged, entry, path, failure))
        return false;
    if (!file_open(file, path->data, flags, &first) &&
        !(make_parents(path->data, strlen(mirror->staged), failure) &&
          file_open(file, path->data, flags, failure)))
        return false;
    /* Some file systems have no permissions to set. */
    (void)fchmod(file->descriptor, (mode & 0777) | S_IRUSR | S_IWUSR);
    mirror->states[entry - mirror->job->first] = IS_WRITTEN;
    bool ok = path_in(mirror, mirror->folder, entry, path, failure);
    file->name = path->data;
    return ok;
}

bool mirror_close(const Mirror *mirror, File *file, Failure *failure) {
    return (mirror->job->count > MAX_SYNCED_FILES || file_sync(file, failure)) &&
           file_close(file, failure);
}

bool mirror_drop(Mirror *mirror, size_t entry, Failure *failure) {
    if (mirror->is_new)
        return true;
    Buffer path = {0};
    struct stat status;
    bool ok = path_in(mirror, mirror->folder, entry, &path, failure);
    if (ok && lstat(path.data, &status) == 0) {
        bool is_copy = false;
        ok = !S_ISREG(status.st_mode) ||
             files_are_equal(path.data, input_entry_location(&mirror->job->list->entries[entry]),
                             &is_copy, failure);
        mirror->states[entry - mirror->job->first] = is_copy ? IS_DROPPED : IS_SPARED;
    }
    buffer_free(&path);
    return ok;
}

static void warn_of_spared(const Mirror *mirror) {
    size_t first = 0;
    size_t count = 0;
    for (size_t i = 0; i < mirror->job->count; i++)
        if (mirror->states[i] == IS_SPARED && count++ == 0)
            first = mirror->job->first + i;
    if (count)
        input_warn(
            mirror->job->options,
            "%s/%s stays: it has the name of a removed duplicate, but other bytes (files like "
            "this: %zu); for the kept documents alone, write to an empty folder",
            mirror->folder, name_of(mirror, first), count);
}

/* Warns if a binary file, such as an image, has lost a document with its stem. */
static bool check_samples(const Mirror *mirror, Failure *failure) {
    const RewriteJob *job = mirror->job;
    Samples samples = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < job->count; i++) {
        const InputEntry *entry = &job->list->entries[job->first + i];
        bool stays = mirror->states[i] & IS_WRITTEN;
        if (!entry->source && (!stays || format_at(entry->trace.format) == &BINARY_FORMAT))
            ok = samples_note(&samples, job->list, job->options, 0, entry->path, stays, failure);
    }
    samples_free(&samples);
    return ok;
}

bool mirror_finish(Mirror *mirror, Failure *failure) {
    warn_of_spared(mirror);
    if (!check_samples(mirror, failure))
        return false;
    if (mirror->job->count <= MAX_SYNCED_FILES)
        return true;
    File folder;
    bool ok = file_open(&folder, mirror->staged, O_RDONLY, failure) &&
              (syncfs(folder.descriptor) == 0 ||
               fail_system(failure, errno, "%s: cannot write", mirror->folder));
    file_drop(&folder);
    return ok;
}

/* The three places of one file. They are rebuilt in turn for each. */
typedef struct {
    Buffer staged, target, aside;
} Places;

static bool find_places(const Mirror *mirror, size_t index, Places *places, Failure *failure) {
    places->aside.size = 0;
    return path_in(mirror, mirror->staged, mirror->job->first + index, &places->staged, failure) &&
           path_in(mirror, mirror->folder, mirror->job->first + index, &places->target, failure) &&
           buffer_printf(&places->aside, failure, "%s/%zu", mirror->hidden, index);
}

static bool place(Mirror *mirror, size_t index, Places *places, Failure *failure) {
    uint8_t *state = &mirror->states[index];
    if (!find_places(mirror, index, places, failure))
        return false;
    struct stat status;
    if (lstat(places->target.data, &status) == 0 && !S_ISDIR(status.st_mode)) {
        if (!file_rename(places->target.data, places->aside.data, failure))
            return fail_system(failure, failure->system_error, "%s: cannot be replaced",
                               places->target.data);
        *state |= IS_SET_ASIDE;
    }
    if (*state & IS_DROPPED)
        return true;
    if (!make_parents(places->target.data, strlen(mirror->folder), failure) ||
        !file_rename(places->staged.data, places->target.data, failure))
        return false;
    *state |= IS_PLACED;
    return true;
}

/* `places` has held each of these paths, so finding them again takes no memory. */
static void undo(Mirror *mirror, Places *places, Failure *failure) {
    bool is_restored = true;
    for (size_t i = 0; i < mirror->job->count; i++) {
        Failure ignored;
        if (!(mirror->states[i] & (IS_SET_ASIDE | IS_PLACED)))
            continue;
        if (!find_places(mirror, i, places, &ignored))
            is_restored = false;
        else if (mirror->states[i] & IS_SET_ASIDE)
            is_restored &= file_rename(places->aside.data, places->target.data, &ignored);
        else
            (void)unlink(places->target.data);
    }
    if (is_restored)
        return;
    failure_append(failure, "; some of the earlier output is left in %s", mirror->hidden);
    free(mirror->hidden);
    mirror->hidden = NULL;
}

bool mirror_publish(Mirror *mirror, Failure *failure) {
    if (mirror->is_new) {
        Failure refusal;
        if (file_rename(mirror->staged, mirror->folder, &refusal))
            return true;
        /* Another shard may have made the folder meanwhile. */
        if (refusal.system_error != ENOTEMPTY && refusal.system_error != EEXIST) {
            *failure = refusal;
            return false;
        }
    }
    Places places = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < mirror->job->count; i++)
        ok = !(mirror->states[i] & (IS_WRITTEN | IS_DROPPED)) || place(mirror, i, &places, failure);
    if (!ok)
        undo(mirror, &places, failure);
    buffer_free(&places.staged);
    buffer_free(&places.target);
    buffer_free(&places.aside);
    return ok;
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    (void)remove(path);
    return 0;
}

void mirror_free(Mirror *mirror) {
    enum { MAX_OPEN_FOLDERS = 8 };
    if (!mirror)
        return;
    if (mirror->hidden)
        (void)nftw(mirror->hidden, remove_one, MAX_OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
    free(mirror->folder);
    free(mirror->hidden);
    free(mirror->staged);
    free(mirror->states);
    free(mirror);
}
