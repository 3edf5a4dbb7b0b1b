#include "base/thread_trial.h"

#include "base/memory.h"

#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

typedef struct {
    pthread_t thread;
    pthread_rwlock_t *gate;
    long id; /* the kernel's */
} TrialThread;

/* Returns the bytes that the variable gives, in OpenMP's spelling, or 0. */
static size_t stack_size_in(const char *variable) {
    static const char units[] = "bBkKmMgG";
    const char *text = getenv(variable);
    if (!text)
        return 0;
    char *rest = NULL;
    uint64_t count = strtoull(text, &rest, 10);
    rest += strspn(rest, " \t");
    const char *unit = strchr(units, *rest ? *rest : 'k');
    unsigned shift = unit ? (unsigned)(unit - units) / 2 * 10 : 0;
    return unit && count <= SIZE_MAX >> shift ? count << shift : 0;
}

static void *wait_at_gate(void *argument) {
    TrialThread *own = argument;
    own->id = syscall(SYS_gettid);
    if (pthread_rwlock_rdlock(own->gate) == 0)
        pthread_rwlock_unlock(own->gate);
    return NULL;
}

/* A thread counts against the limits for a moment after it is joined, until the kernel drops it. */
static void await_release(const TrialThread *threads, unsigned count) {
    enum { YIELDS = 100, MAX_WAITS = 10000, WAIT_MICROSECONDS = 100 };
    for (unsigned i = 0, waits = 0; i < count && waits < MAX_WAITS;) {
        if (syscall(SYS_tgkill, getpid(), threads[i].id, 0) != 0)
            i++;
        else
            (void)(++waits < YIELDS ? sched_yield() : usleep(WAIT_MICROSECONDS));
    }
}

unsigned thread_trial(unsigned wanted) {
    Failure ignored;
    TrialThread *threads = memory_new(wanted, sizeof *threads, &ignored);
    pthread_attr_t attributes;
    if (!threads || pthread_attr_init(&attributes) != 0) {
        free(threads);
        return 0;
    }
    size_t stack_size = stack_size_in("OMP_STACKSIZE");
    stack_size = stack_size ? stack_size : stack_size_in("GOMP_STACKSIZE");
    if (stack_size) /* the runtime too keeps the default in place of a size that is refused */
        (void)pthread_attr_setstacksize(&attributes, stack_size);
    pthread_rwlock_t gate = PTHREAD_RWLOCK_INITIALIZER;
    pthread_rwlock_wrlock(&gate);
    unsigned count = 0;
    for (; count < wanted; count++) {
        threads[count].gate = &gate;
        if (pthread_create(&threads[count].thread, &attributes, wait_at_gate, &threads[count]) != 0)
            break;
    }
    pthread_rwlock_unlock(&gate);
    for (unsigned i = 0; i < count; i++)
        pthread_join(threads[i].thread, NULL);
    await_release(threads, count);
    pthread_rwlock_destroy(&gate);
    pthread_attr_destroy(&attributes);
    free(threads);
    return count;
}
