/* The dedup command: reads the command line into a job, runs it, and reports how it went. */
#include "cli/arguments.h"
#include "cli/help.h"
#include "cli/signals.h"
#include "cli/terminal.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

/* glibc raises its threshold whenever a large block is freed, and keeps such blocks from then on.
 * With a fixed one they go back to the system, so that resident memory follows --memory. */
static void return_large_blocks(void) {
#ifdef __GLIBC__
    (void)mallopt(M_MMAP_THRESHOLD, 1 << 20);
    (void)mallopt(M_TRIM_THRESHOLD, 2 << 20);
#endif
}

/* A file that took the number of a closed standard descriptor would get the results or messages.
 * Each is opened the wrong way round, so that to use it is still an error. */
static void hold_standard_descriptors(void) {
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            (void)open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

static int inform(const Invocation *invocation) {
    if (!invocation->own[OWN_HELP])
        help_version();
    else if (invocation->command)
        help_command(invocation->command);
    else if (invocation->group)
        help_group(invocation->group);
    else
        help_program();
    if (fflush(stdout) == 0 && !ferror(stdout))
        return EXIT_DONE;
    usage_error("standard output: cannot write: %s", strerror(errno));
    return EXIT_FAILED;
}

static bool found_duplicates(const dedup_job *job) {
    return dedup_job_stat(job, "duplicates") > 0 || dedup_job_stat(job, "pairs") > 0 ||
           dedup_job_stat(job, "matches") > 0;
}

static int run(dedup_job *job, const Invocation *invocation) {
    Terminal terminal = {0};
    bool is_quiet = invocation->own[OWN_QUIET];
    if (!is_quiet)
        terminal_watch(&terminal, job, invocation->writes_standard_output);
    signals_watch(job);
    dedup_status status = command_run(invocation->command, job, &invocation->operands);
    terminal_clear(&terminal);
    int interrupt = signals_release();
    if (interrupt || status == DEDUP_ERROR_CLOSED_PIPE)
        die_by_signal(interrupt ? interrupt : SIGPIPE);
    if (status != DEDUP_OK)
        return exit_status_of(job, status);
    if (!is_quiet && !invocation->command->omits_summary)
        (void)fputs(dedup_job_summary(job), stderr);
    return invocation->own[OWN_FAIL_ON_DUPLICATES] && found_duplicates(job) ? EXIT_DUPLICATES
                                                                            : EXIT_DONE;
}

int main(int argc, char **argv) {
    return_large_blocks();
    hold_standard_descriptors();
    dedup_job *job = dedup_job_new();
    if (!job) {
        usage_error("out of memory");
        return EXIT_FAILED;
    }
    Invocation invocation;
    int status = arguments_read(&invocation, job, argc, argv);
    if (status == EXIT_DONE)
        status = invocation.own[OWN_HELP] || invocation.own[OWN_VERSION] ? inform(&invocation)
                                                                         : run(job, &invocation);
    dedup_job_free(job);
    return status;
}
