#include "cli/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

/* A write to a full pipe, or the opening of a named one, does not see that the job is cancelled. */
enum { GRACE_SECONDS = 3 };

static dedup_job *_Atomic watched;
static atomic_int received;

_Noreturn void die_by_signal(int number) {
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    (void)signal(number, SIG_DFL);
    (void)pthread_sigmask(SIG_UNBLOCK, &only, NULL);
    (void)raise(number);
    _exit(128 + number); /* the first process of a container ignores its own signals */
}

static void give_up(int number) {
    (void)number;
    die_by_signal(received);
}

static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    (void)sigaction(number, &action, NULL);
}

static void cancel(int number) {
    dedup_job *job = watched;
    if (atomic_exchange(&received, number) != 0 || !job)
        die_by_signal(number);
    dedup_job_cancel(job);
    handle(SIGALRM, give_up);
    alarm(GRACE_SECONDS);
}

void signals_watch(dedup_job *job) {
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    watched = job;
    handle(SIGCHLD, SIG_DFL); /* were it ignored, a converter's exit status would be lost */
    for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++) {
        struct sigaction old;
        /* One that is ignored, as under nohup, stays so. */
        if (sigaction(numbers[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN)
            handle(numbers[i], cancel);
    }
}

int signals_release(void) {
    watched = NULL;
    return received;
}
