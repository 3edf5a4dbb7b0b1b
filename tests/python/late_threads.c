/* Preloaded, this stalls each thread but the main one just after it has woken others and released
 * its lock. A pool's thread then still holds its task's objects after the caller has gone on. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdbool.h>
#include <unistd.h>

enum { STALL_MICROSECONDS = 300000 };

static _Thread_local bool has_woken_others;

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved */
int pthread_cond_broadcast(pthread_cond_t *condition) {
    int (*broadcast)(pthread_cond_t *) = dlsym(RTLD_NEXT, "pthread_cond_broadcast");
    has_woken_others = gettid() != getpid();
    return broadcast(condition);
}

int pthread_mutex_unlock(pthread_mutex_t *mutex) {
    static int (*_Atomic unlock)(pthread_mutex_t *);
    if (!unlock)
        unlock = dlsym(RTLD_NEXT, "pthread_mutex_unlock");
    int code = unlock(mutex);
    if (has_woken_others) {
        has_woken_others = false;
        usleep(STALL_MICROSECONDS);
    }
    return code;
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
