#include "base/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40 };

static size_t folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

/* Unique among the drafts of all processes, on all machines that share the folder. */
static bool choose_hidden_name(Draft *draft, Failure *failure) {
    draft->hidden = memory_printf(failure, "%.*s.dedup-%x-%llx-%llx.part",
                                  (int)folder_length(draft->target), draft->target,
                                  (unsigned)getpid(), (unsigned long long)(clock_seconds() * 1e9),
                                  (unsigned long long)(uintptr_t)draft->target);
    return draft->hidden != NULL;
}

static bool open_nameless(Draft *draft) {
#ifdef O_TMPFILE
    /* Naming it later goes through /proc. */
    if (access("/proc/self/fd", X_OK) != 0)
        return false;
    size_t length = folder_length(draft->hidden);
    char saved = draft->hidden[length + 1];
    draft->hidden[length + 1] = '\0'; /* leaves "folder/." */
    draft->file.descriptor = open(draft->hidden, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    draft->hidden[length + 1] = saved;
#endif
    return draft->file.descriptor >= 0;
}

/* The descriptor that a name such as /dev/stdout stands for, or -1. The file behind one may be a
 * log that is being appended to, so it is written where it stands and never replaced. */
static int descriptor_named(const char *path) {
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        size_t length = strlen(folders[i]);
        char *end = NULL;
        long number = strncmp(path, folders[i], length) == 0 ? strtol(path + length, &end, 10) : -1;
        if (number >= 0 && number <= INT_MAX && end > path + length && *end == '\0')
            return (int)number;
    }
    if (strcmp(path, "/dev/stdout") == 0)
        return STDOUT_FILENO;
    return strcmp(path, "/dev/stderr") == 0 ? STDERR_FILENO : -1;
}

/* Follows links to the file that they name, which need not exist. */
static bool find_target(Draft *draft, Failure *failure) {
    draft->target = memory_copy(draft->name, strlen(draft->name), failure);
    for (int links = 0; draft->target; links++) {
        char next[PATH_MAX];
        ssize_t size = readlink(draft->target, next, sizeof next);
        if (size <= 0)
            return true;
        if (links == MOST_LINKS)
            return fail_system(failure, ELOOP, "%s", draft->name);
        char *link = draft->target;
        draft->target =
            memory_printf(failure, "%.*s%.*s", *next == '/' ? 0 : (int)folder_length(link), link,
                          (int)size, next);
        free(link);
    }
    return false;
}

bool draft_open(Draft *draft, const char *path, Failure *failure) {
    *draft = (Draft){.name = memory_copy(path, strlen(path), failure)};
    if (!draft->name)
        return false;
    int descriptor = descriptor_named(path);
    if (descriptor >= 0) {
        descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
        draft->file = (File){descriptor, descriptor >= 0, draft->name, NULL};
        draft->is_direct = true;
        return descriptor >= 0 || fail_system(failure, errno, "%s", path);
    }
    struct stat old;
    bool exists = stat(path, &old) == 0;
    draft->is_direct = exists && !S_ISREG(old.st_mode);
    if (draft->is_direct)
        return file_open(&draft->file, draft->name, O_WRONLY, failure);
    if (!find_target(draft, failure) || !choose_hidden_name(draft, failure))
        return false;
    draft->file = (File){.descriptor = -1, .name = draft->name};
    if (!open_nameless(draft)) {
        draft->file.descriptor = open(draft->hidden, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (draft->file.descriptor < 0)
            return fail_system(failure, errno, "%s: cannot create", path);
        draft->is_named = true;
    }
    draft->file.is_open = true;
    if (exists) /* some file systems have no permissions to set */
        (void)fchmod(draft->file.descriptor, old.st_mode & 0777);
    return true;
}

bool draft_finish(Draft *draft, Failure *failure) {
    if (!draft->file.is_open || draft->is_direct)
        return file_close(&draft->file, failure);
    if (!file_sync(&draft->file, failure))
        return false;
    if (!draft->is_named) {
        char link[48];
        (void)snprintf(link, sizeof link, "/proc/self/fd/%d", draft->file.descriptor);
        if (linkat(AT_FDCWD, link, AT_FDCWD, draft->hidden, AT_SYMLINK_FOLLOW) != 0)
            return fail_system(failure, errno, "%s: cannot create", draft->name);
        draft->is_named = true;
    }
    return file_close(&draft->file, failure);
}

bool draft_publish(Draft *draft, Failure *failure) {
    if (!draft_finish(draft, failure))
        return false;
    if (draft->is_named && !file_rename(draft->hidden, draft->target, failure))
        return false;
    draft->is_named = false;
    return true;
}

void draft_free(Draft *draft) {
    file_drop(&draft->file);
    if (draft->is_named)
        (void)unlink(draft->hidden);
    free(draft->name);
    free(draft->target);
    free(draft->hidden);
    *draft = (Draft){0};
}
