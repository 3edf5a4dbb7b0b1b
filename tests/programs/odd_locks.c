/* Linked into a copy of the command, this makes the file system's locks behave as ODD_LOCKS says:
 * `absent` fails flock with the errno in ODD_ERROR, `vanishing` deletes each file as it is locked,
 * and `uncounted` reports no links to any open file. */
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool locks_are(const char *how) {
    const char *chosen = getenv("ODD_LOCKS");
    return chosen && strcmp(chosen, how) == 0;
}

static void delete_file(int file) {
    char link[64];
    char path[PATH_MAX] = "";
    (void)snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    if (readlink(link, path, sizeof path - 1) > 0)
        (void)unlink(path);
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
int __real_flock(int file, int operation);
int __wrap_flock(int file, int operation) {
    const char *code = getenv("ODD_ERROR");
    if (locks_are("absent") && code) {
        errno = (int)strtol(code, NULL, 10);
        return -1;
    }
    if (locks_are("vanishing"))
        delete_file(file);
    return __real_flock(file, operation);
}

int __real_fstat(int file, struct stat *status);
int __wrap_fstat(int file, struct stat *status) {
    int result = __real_fstat(file, status);
    if (locks_are("uncounted"))
        status->st_nlink = 0;
    return result;
}
/* NOLINTEND(bugprone-reserved-identifier) */
