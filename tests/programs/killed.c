/* Linked into a copy of the command, this kills it at the KILL_AT-th call that changes the disk. A
 * write is killed half done, and anything else before it is done. */
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

static bool is_due(void) {
    static atomic_long calls;
    const char *due = getenv("KILL_AT");
    return due && ++calls == strtol(due, NULL, 10);
}

/* NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker's names */
#define WRAP(type, name, parameters, arguments, last_act)                                          \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters {                                                                \
        if (is_due()) {                                                                            \
            (void)(last_act);                                                                      \
            (void)raise(SIGKILL);                                                                  \
        }                                                                                          \
        return __real_##name arguments;                                                            \
    }

WRAP(ssize_t, write, (int to, const void *from, size_t size), (to, from, size),
     __real_write(to, from, size / 2))
WRAP(int, fsync, (int file), (file), 0)
WRAP(int, mkdir, (const char *path, mode_t mode), (path, mode), 0)
WRAP(int, rename, (const char *from, const char *to), (from, to), 0)
WRAP(int, unlinkat, (int in, const char *name, int flags), (in, name, flags), 0)
WRAP(int, linkat, (int in, const char *from, int into, const char *to, int flags),
     (in, from, into, to, flags), 0)
/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */
