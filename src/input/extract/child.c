#include "input/extract/child.h"

#include "input/extract/allowance.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL_MILLISECONDS = 50, KEPT_ERROR_BYTES = 300, STANDARD_FILES = 3 };

static bool is_program(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

bool child_find_program(const char *name, Buffer *path, Failure *failure) {
    const char *folders = getenv("PATH");
    folders = strchr(name, '/') ? "" : folders ? folders : "/usr/local/bin:/usr/bin:/bin";
    for (;; folders++) {
        int size = (int)strcspn(folders, ":");
        path->size = 0;
        if (!buffer_printf(path, failure, "%.*s%s%s", size, folders, size ? "/" : "", name))
            return false;
        if (is_program(path->data))
            return true;
        folders += size;
        if (!*folders)
            break;
    }
    path->size = 0;
    return true;
}

/* ---- Starting ---- */

typedef struct {
    const ChildCommand *command;
    File ours[2]; /* read its standard output and error, and are closed at their ends */
    File theirs[STANDARD_FILES];
    pid_t id;       /* 0 until it has started */
    int exec_error; /* set by the child, which shares this memory until it is replaced */
    Buffer errors;  /* the end of its standard error */
} Child;

static bool open_pipe(File *reader, File *writer, const char *name, Failure *failure) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fail_system(failure, errno, "%s: cannot make a pipe", name);
    *reader = (File){ends[0], true, name, NULL};
    *writer = (File){ends[1], true, name, NULL};
    return true;
}

/* Runs in the child, on the parent's memory, so it makes only system calls. */
static _Noreturn void become_program(Child *child, pid_t parent) {
    const ChildCommand *command = child->command;
    bool ok = setpgid(0, 0) == 0 && prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent;
    /* Any of these may have the number of another, if the parent lacks a standard file. */
    int files[STANDARD_FILES] = {0};
    for (int i = 0; ok && i < STANDARD_FILES; i++) {
        const File *file = i == STDIN_FILENO && command->input ? command->input : &child->theirs[i];
        ok = (files[i] = fcntl(file->descriptor, F_DUPFD_CLOEXEC, STANDARD_FILES)) >= 0;
    }
    for (int i = 0; ok && i < STANDARD_FILES; i++)
        ok = dup2(files[i], i) >= 0;
    int code = errno;
    for (int number = 1; number < NSIG; number++)
        (void)sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    sigset_t none;
    sigemptyset(&none);
    if (ok && sigprocmask(SIG_SETMASK, &none, NULL) == 0) {
        (void)execv(command->path, command->words);
        code = errno;
    }
    child->exec_error = code;
    _exit(127);
}

/* posix_spawn cannot tie a child to its parent's life, and fork would copy a large process. */
static __attribute__((noinline)) pid_t spawn(Child *child) {
    const pid_t parent = getpid();
    pid_t id = vfork(); /* NOLINT(clang-analyzer-security.insecureAPI.vfork) */
    if (id == 0)
        become_program(child, parent); /* NOLINT(clang-analyzer-unix.Vfork) */
    return id;
}

static bool start(Child *child, Failure *failure) {
    const char *name = child->command->words[0];
    bool ok =
        (child->command->input || file_open(&child->theirs[0], "/dev/null", O_RDONLY, failure)) &&
        open_pipe(&child->ours[0], &child->theirs[1], name, failure) &&
        open_pipe(&child->ours[1], &child->theirs[2], name, failure);
    if (ok) {
        sigset_t all, before; /* no handler of the parent may run in the child */
        sigfillset(&all);
        (void)pthread_sigmask(SIG_SETMASK, &all, &before);
        pid_t id = spawn(child);
        int code = id < 0 ? errno : child->exec_error;
        (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
        child->id = id < 0 ? 0 : id;
        ok = code == 0 || fail_system(failure, code, "cannot start %s", child->command->path);
    }
    for (size_t i = 0; i < STANDARD_FILES; i++)
        file_drop(&child->theirs[i]);
    return ok;
}

/* ---- Listening ---- */

static Slice last_line(Slice text) {
    text = text.size ? slice_trim(text) : slice_of("");
    const char *feed = memrchr(text.data, '\n', text.size);
    return feed ? slice_between(feed + 1, slice_end(text)) : text;
}

static bool check_complaints(const Child *child, Failure *failure) {
    const Slice said = buffer_slice(&child->errors);
    for (const char *const *words = child->command->complaints; words && *words; words++) {
        const char *found = memmem(said.data, said.size, *words, strlen(*words));
        if (!found)
            continue;
        const Slice line = last_line(slice_between(said.data, found + strlen(*words)));
        return fail(failure, FAILURE_INPUT, "it is damaged: %s says: %.*s",
                    child->command->words[0], (int)least(line.size, KEPT_ERROR_BYTES), line.data);
    }
    return true;
}

static bool keep_errors(Child *child, Slice more, Failure *failure) {
    Buffer *errors = &child->errors;
    if (!buffer_append(errors, more.data, more.size, failure) || !check_complaints(child, failure))
        return false;
    size_t kept = least(errors->size, KEPT_ERROR_BYTES);
    memmove(errors->data, errors->data + errors->size - kept, kept);
    errors->size = kept;
    return true;
}

/* Waits a moment for output, and takes what there is. */
static bool listen_once(Child *child, Allowance *allowance, Buffer *output, bool *is_quiet,
                        Failure *failure) {
    struct pollfd requests[2];
    for (size_t i = 0; i < 2; i++)
        requests[i] = (struct pollfd){child->ours[i].is_open ? child->ours[i].descriptor : -1,
                                      .events = POLLIN};
    int ready = poll(requests, 2, POLL_MILLISECONDS);
    if (ready < 0 && errno != EINTR)
        return fail_system(failure, errno, "cannot wait for %s", child->command->path);
    *is_quiet = ready == 0;
    for (size_t i = 0; ready > 0 && i < 2; i++) {
        char bytes[32 * KIB];
        Slice got = {bytes, 0};
        if (!requests[i].revents)
            continue;
        if (!file_read_some(&child->ours[i], bytes, sizeof bytes, &got.size, failure) ||
            !(i ? keep_errors(child, got, failure)
                : allowance_append(allowance, output, got, failure)))
            return false;
        if (got.size == 0)
            file_drop(&child->ours[i]);
    }
    return true;
}

/* Looks without reaping, so that its number stays that of its group. */
static bool look_for_end(const Child *child, siginfo_t *end, Failure *failure) {
    return waitid(P_PID, (id_t)child->id, end, WEXITED | WNOHANG | WNOWAIT) == 0 ||
           fail_system(failure, errno, "cannot wait for %s", child->command->path);
}

/* Listens until the program has ended and its pipes are closed, or silent: a helper that it leaves
 * behind may hold them open. */
static bool listen_to_end(Child *child, Allowance *allowance, Buffer *output, siginfo_t *end,
                          Failure *failure) {
    const InputOptions *options = allowance->parser->options;
    double waited = 0;
    double last = clock_seconds();
    while (cancel_check(options->cancel, failure)) {
        const bool had_ended = end->si_pid != 0;
        bool is_quiet = true;
        if (child->ours[0].is_open || child->ours[1].is_open) {
            if (!listen_once(child, allowance, output, &is_quiet, failure))
                return false;
        } else if (!had_ended) {
            (void)usleep(waited < 1 ? 100 : 1000);
        }
        if (had_ended && is_quiet)
            return true;
        if (is_quiet && !look_for_end(child, end, failure))
            return false;
        double now = clock_seconds();
        waited += fmin(now - last, 1); /* time in which this process was stopped does not count */
        last = now;
        if (waited > (double)options->extract_seconds)
            return fail(failure, FAILURE_INPUT,
                        "%s was not done within %" PRIu64 " s; --extract-timeout allows more",
                        child->command->words[0], options->extract_seconds);
    }
    return false;
}

static bool check_success(const Child *child, const siginfo_t *end, Failure *failure) {
    if (end->si_code == CLD_EXITED && end->si_status == 0)
        return true;
    failure_set(failure, FAILURE_INPUT, "%s %s %d", child->command->words[0],
                end->si_code == CLD_EXITED ? "failed with status" : "was ended by signal",
                end->si_status);
    const Slice said = last_line(buffer_slice(&child->errors));
    if (said.size)
        failure_append(failure, ": %.*s", (int)said.size, said.data);
    return false;
}

bool child_run(const Parser *parser, const ChildCommand *command, Buffer *output,
               Failure *failure) {
    Child child = {.command = command};
    Allowance allowance = {parser, 0};
    siginfo_t end = {0};
    bool ok = start(&child, failure) && listen_to_end(&child, &allowance, output, &end, failure) &&
              check_success(&child, &end, failure) && allowance_check_memory(&allowance, failure);
    if (child.id) {
        (void)kill(-child.id, SIGKILL);
        (void)kill(child.id, SIGKILL); /* in case it has left its group */
        while (waitpid(child.id, NULL, 0) < 0 && errno == EINTR)
            continue;
    }
    file_drop(&child.ours[0]);
    file_drop(&child.ours[1]);
    buffer_free(&child.errors);
    return ok;
}
