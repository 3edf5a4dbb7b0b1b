#include "base/atomic_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_LINKS = 40 };

static size_t folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

/* Chooses a name that is unique among the atomic files of all processes, on all machines that share
 * the folder. */
static bool choose_hidden_name(AtomicFile *atomic, Failure *failure) {
    atomic->hidden =
        memory_printf(failure, "%.*s.dedup-%x-%" PRIx64 "-%" PRIx64 ".part",
                      (int)folder_length(atomic->target), atomic->target, (unsigned)getpid(),
                      (uint64_t)(clock_seconds() * 1e9), (uintptr_t)atomic->target);
    return atomic->hidden != NULL;
}

static bool open_nameless(AtomicFile *atomic) {
#ifdef O_TMPFILE
    /* Naming it later goes through /proc. */
    if (access("/proc/self/fd", X_OK) != 0)
        return false;
    size_t length = folder_length(atomic->hidden);
    char saved = atomic->hidden[length + 1];
    atomic->hidden[length + 1] = '\0'; /* leaves "folder/." */
    atomic->file.descriptor = open(atomic->hidden, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    atomic->hidden[length + 1] = saved;
#endif
    return atomic->file.descriptor >= 0;
}

/* Returns the descriptor that a name such as /dev/stdout stands for, or -1. The file behind one may
 * be a log that is being appended to, so it is written where it stands and never replaced. */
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
static bool find_target(AtomicFile *atomic, Failure *failure) {
    atomic->target = memory_copy(atomic->name, strlen(atomic->name), failure);
    for (int links = 0; atomic->target; links++) {
        char next[PATH_MAX];
        ssize_t size = readlink(atomic->target, next, sizeof next);
        if (size <= 0)
            return true;
        if (links == MAX_LINKS)
            return fail_system(failure, ELOOP, "%s", atomic->name);
        char *link = atomic->target;
        atomic->target =
            memory_printf(failure, "%.*s%.*s", *next == '/' ? 0 : (int)folder_length(link), link,
                          (int)size, next);
        free(link);
    }
    return false;
}

bool atomic_file_open(AtomicFile *atomic, const char *path, Failure *failure) {
    *atomic = (AtomicFile){.name = memory_copy(path, strlen(path), failure)};
    if (!atomic->name)
        return false;
    int descriptor = descriptor_named(path);
    if (descriptor >= 0) {
        descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
        atomic->file = (File){descriptor, descriptor >= 0, atomic->name, NULL};
        atomic->is_direct = true;
        return descriptor >= 0 || fail_system(failure, errno, "%s", path);
    }
    struct stat old;
    bool exists = stat(path, &old) == 0;
    atomic->is_direct = exists && !S_ISREG(old.st_mode);
    if (atomic->is_direct)
        return file_open(&atomic->file, atomic->name, O_WRONLY, failure);
    if (!find_target(atomic, failure) || !choose_hidden_name(atomic, failure))
        return false;
    atomic->file = (File){.descriptor = -1, .name = atomic->name};
    if (!open_nameless(atomic)) {
        atomic->file.descriptor = open(atomic->hidden, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (atomic->file.descriptor < 0)
            return fail_system(failure, errno, "%s: cannot create", path);
        atomic->is_named = true;
    }
    atomic->file.is_open = true;
    if (exists) /* some file systems have no permissions to set */
        (void)fchmod(atomic->file.descriptor, old.st_mode & 0777);
    return true;
}

bool atomic_file_finish(AtomicFile *atomic, Failure *failure) {
    if (!atomic->file.is_open || atomic->is_direct)
        return file_close(&atomic->file, failure);
    if (!file_sync(&atomic->file, failure))
        return false;
    if (!atomic->is_named) {
        char link[48];
        (void)snprintf(link, sizeof link, "/proc/self/fd/%d", atomic->file.descriptor);
        if (linkat(AT_FDCWD, link, AT_FDCWD, atomic->hidden, AT_SYMLINK_FOLLOW) != 0)
            return fail_system(failure, errno, "%s: cannot create", atomic->name);
        atomic->is_named = true;
    }
    return file_close(&atomic->file, failure);
}

bool atomic_file_publish(AtomicFile *atomic, Failure *failure) {
    if (!atomic_file_finish(atomic, failure))
        return false;
    if (atomic->is_named && !file_rename(atomic->hidden, atomic->target, failure))
        return false;
    atomic->is_named = false;
    return true;
}

void atomic_file_free(AtomicFile *atomic) {
    file_drop(&atomic->file);
    if (atomic->is_named)
        (void)unlink(atomic->hidden);
    free(atomic->name);
    free(atomic->target);
    free(atomic->hidden);
    *atomic = (AtomicFile){0};
}
