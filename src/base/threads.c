#include "base/threads.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/thread_trial.h"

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

/* What OpenMP's pool holds for the thread that leads it. Every loop takes all of the pool, since
 * the runtime would end the threads that a smaller team left out, and start them again untried. */
typedef struct {
    unsigned workers; /* besides the leader */
    bool is_full;     /* no more could be started */
} Team;

static _Thread_local Team own_team;

/* Returns the size of the team, having grown it towards `wanted` as far as is safe. */
static unsigned grow_team(unsigned wanted) {
    if (wanted - 1 > own_team.workers && !own_team.is_full) {
        unsigned lacking = wanted - 1 - own_team.workers;
        unsigned possible = thread_trial(lacking);
        own_team.is_full = possible < lacking;
        /* At a limit, half is left for the work's own memory and for other libraries' threads. */
        own_team.workers += own_team.is_full ? possible / 2 : possible;
        omp_set_dynamic(0);
    }
    return own_team.workers + 1;
}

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
    bool is_shared = threads.count > 1 && count > batch && !omp_in_parallel();
    unsigned team = is_shared ? grow_team(threads.count) : 1;
    if (team == 1) {
        run_tasks(&loop, 0);
    } else {
#pragma omp parallel num_threads(team)
        {
            unsigned thread = (unsigned)omp_get_thread_num();
            if (thread < threads.count)
                run_tasks(&loop, thread);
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

/* The signals that a failed write raises, besides returning its error. */
static const int WRITE_SIGNALS[] = {SIGPIPE, SIGXFSZ};

static sigset_t block_write_signals(void) {
    sigset_t blocked;
    sigset_t before;
    sigemptyset(&blocked);
    for (size_t i = 0; i < COUNT_OF(WRITE_SIGNALS); i++)
        sigaddset(&blocked, WRITE_SIGNALS[i]);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    return before;
}

static void *run_isolated(void *argument) {
    Isolated *call = argument;
    (void)block_write_signals();
    call->succeeded = call->work(call->context, call->failure);
    return NULL;
}

/* Runs the call on this thread with no team, and leaves the thread as it was. */
static void run_in_place(Isolated *call) {
    Team team = own_team;
    own_team = (Team){.is_full = true};
    sigset_t before = block_write_signals();
    call->succeeded = call->work(call->context, call->failure);
    for (size_t i = 0; i < COUNT_OF(WRITE_SIGNALS); i++) {
        sigset_t raised;
        sigemptyset(&raised);
        sigaddset(&raised, WRITE_SIGNALS[i]);
        if (!sigismember(&before, WRITE_SIGNALS[i]))
            (void)sigtimedwait(&raised, NULL, &(struct timespec){0});
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    own_team = team;
}

bool threads_isolate(bool (*work)(void *, Failure *), void *context, Failure *failure) {
    Isolated call = {work, context, failure, false};
    pthread_t thread;
    if (pthread_create(&thread, NULL, run_isolated, &call) == 0)
        pthread_join(thread, NULL);
    else
        run_in_place(&call);
    return call.succeeded;
}

bool threads_unbound(bool (*work)(void *), void *context) {
    cpu_set_t all;
    cpu_set_t own;
    bool is_widened = machine_places(&all) && sched_getaffinity(0, sizeof own, &own) == 0 &&
                      sched_setaffinity(0, sizeof all, &all) == 0;
    bool ok = work(context);
    if (is_widened)
        (void)sched_setaffinity(0, sizeof own, &own);
    return ok;
}

double clock_seconds(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
