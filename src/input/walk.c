/* A folder is listed and closed before those in it are opened, and its files
 * are not looked at one by one. */
#include "input/walk.h"

#include "hash/table.h"
#include "input/field_check.h"
#include "input/file_names.h"
#include "input/stream/raw.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>

/* A file or folder that is still to be taken. */
typedef struct {
    char *path;
    bool is_folder;
    uint64_t parent; /* the identity of its folder */
} Pending;

typedef struct {
    InputList *list;
    const InputOptions *options;
    size_t argument, root;
    Pending *pending; /* a stack, with the next in order on top */
    size_t pending_count, pending_capacity;
    bool may_repeat; /* there are several arguments */
    Table seen;
} FolderWalk;

/* A file is known by its folder and name, so that two hard links stay two documents. The value is a
 * second hash, which makes 127 bits in all. */
static bool check_new(FolderWalk *walk, uint64_t parent, const char *name, bool *is_new,
                      Failure *failure) {
    *is_new = true;
    if (!walk->may_repeat)
        return true;
    uint64_t *value = table_claim(&walk->seen, hash_bytes(name, strlen(name), parent), failure);
    if (!value)
        return false;
    uint64_t second = hash_bytes(name, strlen(name), ~parent) >> 1;
    *is_new = *value != second;
    *value = second;
    return true;
}

/* Appends an entry to the list, which owns its path even on failure. */
static bool add_entry(FolderWalk *walk, InputEntry entry, Failure *failure) {
    InputList *list = walk->list;
    if (!RESERVE(list->entries, list->capacity, list->count + 1, failure)) {
        free(entry.path);
        return false;
    }
    entry.argument = walk->argument;
    list->entries[list->count++] = entry;
    return true;
}

/* Pushes an item on the stack, which owns its path. A NULL path is a failed allocation. */
static bool push(FolderWalk *walk, Pending item, Failure *failure) {
    if (!item.path ||
        !RESERVE(walk->pending, walk->pending_capacity, walk->pending_count + 1, failure)) {
        free(item.path);
        return false;
    }
    walk->pending[walk->pending_count++] = item;
    return true;
}

/* Counts a symbolic link that is not followed, and keeps or frees its path. */
static void pass_link(FolderWalk *walk, char *path) {
    InputList *list = walk->list;
    bool is_wanted = !name_is_excluded(&walk->options->exclude, path, walk->root, true);
    list->links += is_wanted;
    if (is_wanted && (!list->first_link || strcmp(path, list->first_link) < 0)) {
        free(list->first_link);
        list->first_link = path;
    } else {
        free(path);
    }
}

static bool push_child(FolderWalk *walk, DIR *folder, const Pending *parent,
                       const struct dirent *child, Failure *failure) {
    if (child->d_name[0] == '.') {
        walk->list->hidden += strcmp(child->d_name, ".") != 0 && strcmp(child->d_name, "..") != 0;
        return true;
    }
    unsigned char type = child->d_type;
    const char *joint = parent->path[strlen(parent->path) - 1] == '/' ? "" : "/";
    if (type == DT_UNKNOWN) {
        struct stat status;
        if (fstatat(dirfd(folder), child->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0)
            return fail_system(failure, errno, "%s%s%s", parent->path, joint, child->d_name);
        type = (unsigned char)IFTODT(status.st_mode);
    }
    if (type != DT_DIR && type != DT_REG && type != DT_LNK)
        return true;
    size_t room = strlen(parent->path) + strlen(child->d_name) + 2;
    Pending item = {memory_new(room, 1, failure), type == DT_DIR, parent->parent};
    if (item.path)
        (void)stpcpy(stpcpy(stpcpy(item.path, parent->path), joint), child->d_name);
    if (!item.path || type != DT_LNK)
        return push(walk, item, failure);
    pass_link(walk, item.path);
    return true;
}

static int compare_backwards(const void *a, const void *b) {
    return strcmp(((const Pending *)b)->path, ((const Pending *)a)->path);
}

static bool push_children(FolderWalk *walk, Pending item, Failure *failure) {
    DIR *folder = opendir(item.path);
    if (!folder)
        return fail_system(failure, errno, "%s", item.path);
    struct stat status = {0};
    bool ok = fstat(dirfd(folder), &status) == 0 || fail_system(failure, errno, "%s", item.path);
    item.parent = file_identity(&status);
    size_t first = walk->pending_count;
    while (ok) {
        errno = 0;
        const struct dirent *child = readdir(folder); // NOLINT(concurrency-mt-unsafe): own stream
        if (!child) {
            ok = errno == 0 || fail_system(failure, errno, "%s: cannot list", item.path);
            break;
        }
        ok = push_child(walk, folder, &item, child, failure);
    }
    (void)closedir(folder);
    if (walk->pending_count > first)
        qsort(walk->pending + first, walk->pending_count - first, sizeof item, compare_backwards);
    return ok;
}

static bool take_pending(FolderWalk *walk, Failure *failure) {
    const Strings *include = &walk->options->include;
    Pending item = walk->pending[--walk->pending_count];
    bool is_wanted =
        !name_is_excluded(&walk->options->exclude, item.path, walk->root, item.is_folder);
    bool ok = cancel_check(walk->options->cancel, failure);
    if (ok && is_wanted && item.is_folder) {
        ok = push_children(walk, item, failure);
    } else if (ok && is_wanted &&
               (!include->count || name_matches_any(include, item.path, walk->root))) {
        ok = check_new(walk, item.parent, strrchr(item.path, '/') + 1, &is_wanted, failure);
        if (ok && is_wanted)
            return add_entry(walk,
                             (InputEntry){.path = item.path, .root = walk->root, .in_folder = true},
                             failure);
    }
    free(item.path);
    return ok;
}

static bool add_folder(FolderWalk *walk, char *path, Failure *failure) {
    size_t size = strlen(path);
    walk->root = size + (path[size - 1] != '/');
    bool ok = push_children(walk, (Pending){path, true, 0}, failure);
    while (ok && walk->pending_count)
        ok = take_pending(walk, failure);
    return ok;
}

/* Follows symbolic links to the folder and name that a walk would meet the file by. */
static bool check_new_file(FolderWalk *walk, const char *path, const struct stat *status,
                           bool *is_new, Failure *failure) {
    char real[PATH_MAX];
    bool needs_name = walk->may_repeat && S_ISREG(status->st_mode);
    bool has_name = needs_name && realpath(path, real);
    /* A file that is open but deleted has none. After any other failure it might be read twice. */
    if (needs_name && !has_name && errno != ENOENT)
        return fail_system(failure, errno, "%s", path);
    if (!has_name)
        return check_new(walk, file_identity(status), "", is_new, failure);
    char *slash = strrchr(real, '/');
    *slash = '\0';
    struct stat folder;
    if (stat(slash == real ? "/" : real, &folder) != 0)
        return fail_system(failure, errno, "%s", path);
    return check_new(walk, file_identity(&folder), slash + 1, is_new, failure);
}

static bool add_argument(FolderWalk *walk, const InputArgument *argument, Failure *failure) {
    const char *name = argument->name;
    InputEntry entry = {.source = argument->source, .context = argument->context};
    if (!argument->source) {
        struct stat status = {0};
        bool is_new = true;
        if (strcmp(name, "-") != 0 && stat(name, &status) != 0)
            return fail_system(failure, errno, "%s", name);
        if (S_ISDIR(status.st_mode))
            return add_folder(walk, argument->name, failure);
        if (!check_new_file(walk, name, &status, &is_new, failure))
            return false;
        if (!is_new)
            return true;
        const char *slash = strrchr(name, '/');
        entry.root = slash ? (size_t)(slash + 1 - name) : 0;
        entry.is_pipe = !S_ISREG(status.st_mode);
    }
    entry.path = name ? memory_copy(name, strlen(name), failure) : NULL;
    return (entry.path || !name) && add_entry(walk, entry, failure);
}

/* A glob may still match a member of an archive that was named. */
static bool may_match(const InputList *list, char *glob) {
    for (const InputEntry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (entry->source)
            continue;
        if (entry->is_pipe || (!entry->in_folder && name_meaning(entry->path).format->is_archive) ||
            name_matches_any(&(Strings){&glob, 1, 1}, entry->path, entry->root))
            return true;
    }
    return false;
}

/* Warns of arguments and globs that led to no file. */
static void warn_of_arguments(const InputList *list, const InputArgument *arguments, size_t count,
                              const InputOptions *options) {
    bool has_folder = list->count == 0;
    for (size_t i = 0; i < list->count && !has_folder; i++)
        has_folder = list->entries[i].in_folder || list->count < count;
    for (size_t i = 0; count && has_folder && i < options->include.count; i++)
        if (!may_match(list, options->include.items[i]))
            input_warn(options, "--include '%s' matches no file", options->include.items[i]);
    if (list->count || count == 0)
        return;
    const char *others = count > 1 ? " or in the other folders" : "";
    if (list->first_link)
        input_warn(options,
                   "no file to read in %s%s; a symbolic link such as %s is followed only if it is "
                   "named, as by FOLDER/*",
                   arguments->name, others, list->first_link);
    else
        input_warn(options, "no file to read in %s%s", arguments->name, others);
}

bool input_list_build(InputList *list, const InputArgument *arguments, size_t count,
                      const InputOptions *options, Failure *failure) {
    Charset charset; /* a mistyped encoding is bad usage even with nothing to read */
    bool ok = charset_open(&charset, options->encoding, failure);
    charset_close(&charset);
    FolderWalk walk = {.list = list, .options = options, .may_repeat = count > 1};
    for (; ok && walk.argument < count; walk.argument++)
        ok = add_argument(&walk, &arguments[walk.argument], failure);
    while (walk.pending_count)
        free(walk.pending[--walk.pending_count].path);
    free(walk.pending);
    table_free(&walk.seen);
    if (ok)
        warn_of_arguments(list, arguments, count, options);
    return ok && check_text_fields(list, options, failure);
}

void input_list_free(InputList *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->entries[i].path);
        free(list->entries[i].location);
        file_drop(&list->entries[i].copy);
    }
    free(list->entries);
    free(list->first_link);
    *list = (InputList){0};
}
