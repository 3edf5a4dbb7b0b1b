#include "base/threads.h"

#include "base/memory.h"

#include <omp.h>
#include <pthread.h>
#include <signal.h>
#include <time.h>

typedef struct {
    Task *task;
    void *context;
    const Cancel *cancel;
    size_t count, batch;
    atomic_size_t next;
    pthread_mutex_t lock; /* over all below */
    pthread_cond_t all_finished;
    int finished;
    size_t failed_index;
    Failure *failure;
} Loop;

static void run_tasks(Loop *loop, unsigned thread) {
    Failure own;
    for (size_t first; (first = atomic_fetch_add(&loop->next, loop->batch)) < loop->count;) {
        bool ok = cancel_check(loop->cancel, &own);
        for (size_t index = first; ok && index < least(first + loop->batch, loop->count); index++)
            ok = loop->task(loop->context, index, thread, &own);
        if (ok)
            continue;
        atomic_store(&loop->next, loop->count);
        pthread_mutex_lock(&loop->lock);
        if (first < loop->failed_index) {
            loop->failed_index = first;
            *loop->failure = own;
        }
        pthread_mutex_unlock(&loop->lock);
    }
}

/* OpenMP's own barrier spins, which on a busy machine keeps the last thread off the processor. */
static void wait_for_team(Loop *loop, int team) {
    pthread_mutex_lock(&loop->lock);
    if (++loop->finished == team)
        pthread_cond_broadcast(&loop->all_finished);
    while (loop->finished < team)
        pthread_cond_wait(&loop->all_finished, &loop->lock);
    pthread_mutex_unlock(&loop->lock);
}

bool threads_for_batched(Threads threads, size_t count, size_t batch, Task *task, void *context,
                         Failure *failure) {
    Loop loop = {.task = task,
                 .context = context,
                 .cancel = threads.cancel,
                 .count = count,
                 .batch = batch,
                 .lock = PTHREAD_MUTEX_INITIALIZER,
                 .all_finished = PTHREAD_COND_INITIALIZER,
                 .failed_index = SIZE_MAX,
                 .failure = failure};
    if (threads.count <= 1 || count <= batch) {
        run_tasks(&loop, 0);
    } else {
#pragma omp parallel num_threads(threads.count)
        {
            run_tasks(&loop, (unsigned)omp_get_thread_num());
            wait_for_team(&loop, omp_get_num_threads());
        }
    }
    pthread_cond_destroy(&loop.all_finished);
    pthread_mutex_destroy(&loop.lock);
    return loop.failed_index == SIZE_MAX;
}

bool threads_are_running(void) {
    return omp_in_parallel();
}

typedef struct {
    RangeTask *task;
    void *context;
    size_t items;
} Ranges;

static bool run_range(void *context, size_t index, unsigned thread, Failure *failure) {
    (void)thread;
    const Ranges *ranges = context;
    return ranges->task(ranges->context, index * RANGE_ITEMS,
                        least((index + 1) * RANGE_ITEMS, ranges->items), failure);
}

bool threads_for_ranges(Threads threads, size_t items, RangeTask *task, void *context,
                        Failure *failure) {
    return threads_for(threads, tasks_of(items, RANGE_ITEMS), run_range,
                       &(Ranges){task, context, items}, failure);
}

static bool count_up(void *context, size_t first, size_t end, Failure *failure) {
    (void)failure;
    for (uint64_t *numbers = context; first < end; first++)
        numbers[first] = first;
    return true;
}

uint64_t *threads_count_up(Threads threads, size_t count, Failure *failure) {
    uint64_t *numbers = memory_new(count, sizeof *numbers, failure);
    if (!numbers || threads_for_ranges(threads, count, count_up, numbers, failure))
        return numbers;
    free(numbers);
    return NULL;
}

typedef struct {
    bool (*work)(void *, Failure *);
    void *context;
    Failure *failure;
    bool succeeded;
} Isolated;

static void *run_isolated(void *argument) {
    Isolated *call = argument;
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGPIPE);
    sigaddset(&blocked, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &blocked, NULL);
    call->succeeded = call->work(call->context, call->failure);
    return NULL;
}

bool threads_isolate(bool (*work)(void *, Failure *), void *context, Failure *failure) {
    Isolated call = {work, context, failure, false};
    pthread_t thread;
    int code = pthread_create(&thread, NULL, run_isolated, &call);
    if (code == 0)
        code = pthread_join(thread, NULL);
    return code == 0 ? call.succeeded : fail_system(failure, code, "cannot start a thread");
}

double clock_seconds(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
