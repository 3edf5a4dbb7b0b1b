/* Linked into the command with --wrap, this makes one call fail. DEDUP_FAULT="write 3" picks the
 * third call that writes. Whether that call was reached is told on standard error at exit.
 * DEDUP_FAULT=list fails none, and tells each call's kind and a hash of its call stack. */
#include <dirent.h>
#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { DESCRIPTORS_SEEN = 256, FRAMES_SEEN = 64 };

static char chosen_kind[16];
static long chosen_call;
static atomic_long calls;
static int descriptors_at_start;

static int count_descriptors(void) {
    int count = 0;
    for (int descriptor = 0; descriptor < DESCRIPTORS_SEEN; descriptor++)
        count += fcntl(descriptor, F_GETFD) >= 0;
    return count;
}

__attribute__((constructor)) static void choose_fault(void) {
    const char *fault = getenv("DEDUP_FAULT");
    if (fault) {
        size_t length = strcspn(fault, " ");
        (void)snprintf(chosen_kind, sizeof chosen_kind, "%.*s", (int)length, fault);
        chosen_call = strtol(fault + length, NULL, 10);
    }
    descriptors_at_start = count_descriptors();
}

__attribute__((destructor)) static void report(void) {
    if (count_descriptors() != descriptors_at_start)
        (void)fputs("a descriptor leaked\n", stderr);
    if (chosen_call && calls >= chosen_call)
        (void)fputs("fault injected\n", stderr);
}

/* The linker sets these around the program's code. */
extern const char __executable_start[], etext[]; // NOLINT(bugprone-reserved-identifier)

/* Only the program's own frames count, by their offsets, which are the same in every run. */
static void list_call(const char *kind) {
    void *frames[FRAMES_SEEN];
    const uintptr_t start = (uintptr_t)__executable_start;
    unsigned long long hash = 0;
    for (int i = 0, count = backtrace(frames, FRAMES_SEEN); i < count; i++)
        if ((uintptr_t)frames[i] - start < (uintptr_t)etext - start)
            hash = (hash + (uintptr_t)frames[i] - start) * 0x9E3779B97F4A7C15U;
    (void)fprintf(stderr, "%s %llx\n", kind, hash);
}

static bool strikes(const char *kind, int code) {
    if (strcmp(chosen_kind, "list") == 0)
        list_call(kind);
    if (strcmp(kind, chosen_kind) != 0 || ++calls != chosen_call)
        return false;
    errno = code;
    return true;
}

/* The linker dictates these names. NOLINTBEGIN(bugprone-reserved-identifier) */

/* tools/make/faults.mk wraps each function that is named in a line like these. */
#define WRAP(name, kind, code, failed, type, parameters, arguments)                                \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters {                                                                \
        return strikes(kind, code) ? (failed) : __real_##name arguments;                           \
    }

/* clang-format off */
WRAP(malloc, "allocation", ENOMEM, NULL, void *, (size_t size), (size))
WRAP(calloc, "allocation", ENOMEM, NULL, void *, (size_t count, size_t size), (count, size))
WRAP(realloc, "allocation", ENOMEM, NULL, void *, (void *old, size_t size), (old, size))
WRAP(realpath, "allocation", ENOMEM, NULL, char *, (const char *path, char *to), (path, to))
WRAP(mmap, "allocation", ENOMEM, MAP_FAILED, void *,
     (void *at, size_t size, int access, int flags, int file, off_t offset),
     (at, size, access, flags, file, offset))
WRAP(pthread_create, "allocation", EAGAIN, EAGAIN, int,
     (pthread_t *thread, const pthread_attr_t *how, void *(*run)(void *), void *argument),
     (thread, how, run, argument))
WRAP(opendir, "open", EMFILE, NULL, DIR *, (const char *path), (path))
WRAP(mkostemp, "open", EMFILE, -1, int, (char *pattern, int flags), (pattern, flags))
WRAP(read, "read", EIO, -1, ssize_t, (int file, void *to, size_t size), (file, to, size))
WRAP(pread, "read", EIO, -1, ssize_t, (int file, void *to, size_t size, off_t offset),
     (file, to, size, offset))
WRAP(readdir, "read", EIO, NULL, struct dirent *, (DIR *folder), (folder))
WRAP(write, "write", ENOSPC, -1, ssize_t, (int file, const void *from, size_t size),
     (file, from, size))
WRAP(pwrite, "write", ENOSPC, -1, ssize_t, (int file, const void *from, size_t size, off_t offset),
     (file, from, size, offset))
WRAP(fsync, "write", EIO, -1, int, (int file), (file))
WRAP(syncfs, "write", EIO, -1, int, (int file), (file))
WRAP(ftruncate, "write", EIO, -1, int, (int file, off_t size), (file, size))
WRAP(mkdtemp, "write", ENOSPC, NULL, char *, (char *pattern), (pattern))
WRAP(mkdir, "write", ENOSPC, -1, int, (const char *path, mode_t mode), (path, mode))
WRAP(rename, "rename", EIO, -1, int, (const char *from, const char *to), (from, to))
WRAP(linkat, "rename", ENOSPC, -1, int,
     (int from_folder, const char *from, int to_folder, const char *to, int flags),
     (from_folder, from, to_folder, to, flags))
/* clang-format on */

int __real_open(const char *path, int flags, ...);
int __wrap_open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    bool has_mode = (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE;
    mode_t mode = has_mode ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    return strikes("open", EMFILE) ? -1 : __real_open(path, flags, mode);
}

/* As on Linux, a close that fails has still closed the descriptor. */
int __real_close(int file);
int __wrap_close(int file) {
    int result = __real_close(file);
    return strikes("close", EIO) ? -1 : result;
}

/* NOLINTEND(bugprone-reserved-identifier) */
