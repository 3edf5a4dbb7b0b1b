/* A folder is listed and closed before those in it are opened, and its files
 * are not looked at one by one.
 *
 * Links are followed after all else in their argument, so that a file with two names is read by its
 * own, and the entries are then put back in the order of a walk. Each file and folder is taken
 * once, which ends every loop. */
#include "input/walk.h"

#include "hash/table.h"
#include "input/extract/recognize.h"
#include "input/field_check.h"
#include "input/file_names.h"
#include "input/stream/raw.h"
#include "input/walk_warnings.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>

/* A file, folder or link that is still to be taken. */
typedef struct {
    char *path;
    bool is_folder, is_link;
    uint64_t parent; /* the identity of its folder */
} Pending;

typedef struct {
    InputList *list;
    const InputOptions *options;
    size_t argument, root;
    Pending *pending; /* a stack, with the next in order on top */
    size_t pending_count, pending_capacity;
    bool may_repeat; /* there are several arguments, or links are followed */
    Table seen;
    uint64_t last_key; /* in `seen`, of the file that was checked last */
    Strings links;     /* of this argument, to be followed in order */
    Table entries;     /* where links are followed: each entry's number, by its key in `seen` */
} FolderWalk;

/* A file is known by its folder and name, so that two hard links stay two documents. The value is a
 * second hash, which makes 127 bits in all. */
static bool check_new(FolderWalk *walk, uint64_t parent, const char *name, bool *is_new,
                      Failure *failure) {
    *is_new = true;
    if (!walk->may_repeat)
        return true;
    walk->last_key = hash_bytes(name, strlen(name), parent);
    uint64_t *value = table_claim(&walk->seen, walk->last_key, failure);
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
    if (!entry.in_folder || !walk->options->follows_links)
        return true;
    uint64_t *number = table_claim(&walk->entries, walk->last_key, failure);
    if (number)
        *number = list->count - 1;
    return number != NULL;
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
    Pending item = {memory_new(room, 1, failure), type == DT_DIR, type == DT_LNK, parent->parent};
    if (item.path)
        (void)stpcpy(stpcpy(stpcpy(item.path, parent->path), joint), child->d_name);
    return push(walk, item, failure);
}

static int compare_backwards(const void *a, const void *b) {
    return strcmp(((const Pending *)b)->path, ((const Pending *)a)->path);
}

static bool push_children(FolderWalk *walk, Pending item, bool *is_new, Failure *failure) {
    DIR *folder = opendir(item.path);
    if (!folder)
        return fail_system(failure, errno, "%s", item.path);
    struct stat status = {0};
    bool ok = fstat(dirfd(folder), &status) == 0 || fail_system(failure, errno, "%s", item.path);
    item.parent = file_identity(&status);
    size_t first = walk->pending_count;
    *is_new = true;
    if (ok && walk->options->follows_links)
        ok = check_new(walk, item.parent + walk->argument, "/", is_new, failure);
    while (ok && *is_new) {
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

static bool is_included(const FolderWalk *walk, const char *path) {
    const Strings *include = &walk->options->include;
    return !include->count || name_matches_any(include, path, walk->root);
}

/* Adds a file of a folder to the list, which takes its path. */
static bool add_found(FolderWalk *walk, char **path, Failure *failure) {
    InputEntry entry = {.path = *path, .root = walk->root, .in_folder = true};
    *path = NULL;
    return add_entry(walk, entry, failure);
}

/* ---- Symbolic links ---- */

/* Notes a link that no entry stands for, and may swap its path for one that is to be freed. */
static void pass_link(InputList *list, char **path) {
    if (list->first_link && strcmp(*path, list->first_link) >= 0)
        return;
    char *later = list->first_link;
    list->first_link = *path;
    *path = later;
}

static bool take_link(FolderWalk *walk, char **path, Failure *failure) {
    Strings *links = &walk->links;
    if (!walk->options->follows_links) {
        walk->list->links++;
        if (is_included(walk, *path))
            warn_of_unfollowed_link(walk->list, walk->options, *path);
        pass_link(walk->list, path);
        return true;
    }
    if (!RESERVE(links->items, links->capacity, links->count + 1, failure))
        return false;
    links->items[links->count++] = *path;
    *path = NULL;
    return true;
}

static bool has_extension(const char *path) {
    return strchr(strrchr(path, '/'), '.') != NULL;
}

/* A cache stores a file under its hash, and only the link to it says what format it has. */
static void pass_second_name(FolderWalk *walk, char **path) {
    uint64_t number = table_get(&walk->entries, walk->last_key);
    InputEntry *entry = number == TABLE_ABSENT ? NULL : &walk->list->entries[number];
    if (entry && entry->argument == walk->argument && !has_extension(entry->path) &&
        has_extension(*path)) {
        char *hashed = entry->path;
        entry->path = *path;
        *path = hashed;
    } else {
        pass_link(walk->list, path);
    }
    walk->list->repeated_links++;
}

static bool follow_link(FolderWalk *walk, char **path, Failure *failure) {
    struct stat status;
    bool is_new = true;
    if (stat(*path, &status) != 0) {
        if (errno != ENOENT && errno != ENOTDIR && errno != ELOOP)
            return fail_system(failure, errno, "%s", *path);
        return !is_included(walk, *path) ||
               report_broken_link(walk->list, walk->options, *path, failure);
    }
    if (S_ISDIR(status.st_mode)) {
        if (!push_children(walk, (Pending){.path = *path}, &is_new, failure))
            return false;
        walk->list->repeated_links += !is_new;
        if (!is_new)
            pass_link(walk->list, path);
        return true;
    }
    if (!S_ISREG(status.st_mode) || !is_included(walk, *path))
        return true;
    if (!check_new_file(walk, *path, &status, &is_new, failure))
        return false;
    if (!is_new)
        pass_second_name(walk, path);
    return !is_new || add_found(walk, path, failure);
}

/* Compares paths name by name, so that what is in a folder comes before the folder's neighbours. */
static int compare_as_walked(const void *left, const void *right) {
    const uint8_t *a = (const uint8_t *)((const InputEntry *)left)->path;
    const uint8_t *b = (const uint8_t *)((const InputEntry *)right)->path;
    for (; *a && *a == *b; a++)
        b++;
    return (*a == '/' ? 1 : 2 * *a) - (*b == '/' ? 1 : 2 * *b);
}

/* ---- Arguments ---- */

static bool take_pending(FolderWalk *walk, Failure *failure) {
    Pending item = walk->pending[--walk->pending_count];
    bool is_wanted = !name_is_excluded(&walk->options->exclude, item.path, walk->root,
                                       item.is_folder || item.is_link);
    bool ok = cancel_check(walk->options->cancel, failure);
    if (ok && is_wanted && item.is_folder)
        ok = push_children(walk, item, &is_wanted, failure);
    else if (ok && is_wanted && item.is_link)
        ok = take_link(walk, &item.path, failure);
    else if (ok && is_wanted && is_included(walk, item.path))
        ok = check_new(walk, item.parent, strrchr(item.path, '/') + 1, &is_wanted, failure) &&
             (!is_wanted || add_found(walk, &item.path, failure));
    free(item.path);
    return ok;
}

static bool add_folder(FolderWalk *walk, char *path, Failure *failure) {
    InputList *list = walk->list;
    size_t size = strlen(path);
    size_t first_entry = list->count, first_link = walk->links.count;
    walk->root = size + (path[size - 1] != '/');
    bool is_new = true;
    bool ok = push_children(walk, (Pending){.path = path}, &is_new, failure);
    for (size_t link = first_link; ok && (walk->pending_count || link < walk->links.count);)
        ok = walk->pending_count ? take_pending(walk, failure)
                                 : follow_link(walk, &walk->links.items[link++], failure);
    if (ok && walk->links.count > first_link && list->count > first_entry)
        qsort(list->entries + first_entry, list->count - first_entry, sizeof *list->entries,
              compare_as_walked);
    return ok;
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

bool input_list_build(InputList *list, const InputArgument *arguments, size_t count,
                      const InputOptions *options, Failure *failure) {
    Charset charset; /* a mistyped encoding is bad usage even with nothing to read */
    bool ok = charset_open(&charset, options->encoding, failure);
    charset_close(&charset);
    FolderWalk walk = {
        .list = list, .options = options, .may_repeat = count > 1 || options->follows_links};
    for (; ok && walk.argument < count; walk.argument++)
        ok = add_argument(&walk, &arguments[walk.argument], failure);
    while (walk.pending_count)
        free(walk.pending[--walk.pending_count].path);
    free(walk.pending);
    for (size_t i = 0; i < walk.links.count; i++)
        free(walk.links.items[i]);
    free(walk.links.items);
    table_free(&walk.seen);
    table_free(&walk.entries);
    if (ok)
        warn_of_arguments(list, arguments, count, options);
    ok = ok && recognize_check_needs(list, options, failure) &&
         check_text_fields(list, options, failure);
    if (!ok && failure->kind == FAILURE_INPUT)
        input_adapt_advice(options->role, failure->message);
    return ok;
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
