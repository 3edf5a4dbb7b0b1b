/* The one place that starts threads, and the clock and stop signal that they share. */
#ifndef DEDUP_BASE_THREADS_H
#define DEDUP_BASE_THREADS_H

#include "base/failure.h"

#include <stdatomic.h>
#include <stddef.h>

typedef struct Cancel {
    atomic_bool requested;
    const struct Cancel *parent; /* whose request counts too, or NULL */
} Cancel;

/* Fails once a stop is requested. NULL is never cancelled. */
static inline bool cancel_check(const Cancel *cancel, Failure *failure) {
    for (; cancel; cancel = cancel->parent)
        if (atomic_load_explicit(&cancel->requested, memory_order_relaxed))
            return fail(failure, FAILURE_CANCELLED, "interrupted");
    return true;
}

typedef struct {
    unsigned count; /* at least 1 */
    const Cancel *cancel;
} Threads;

#define ONE_THREAD ((Threads){1, NULL})

/* `thread` is below the thread count, and picks scratch space that no other running task has. */
typedef bool Task(void *context, size_t index, unsigned thread, Failure *failure);

/* Runs the tasks 0 to count - 1, started in that order; a thread takes `batch` of them at a time.
 * After a failure no more batches start, and the failure of the lowest index is returned. The
 * machine may grant fewer threads than asked, so a task must never wait for a later one. */
bool threads_for_batched(Threads threads, size_t count, size_t batch, Task *task, void *context,
                         Failure *failure);

static inline bool threads_for(Threads threads, size_t count, Task *task, void *context,
                               Failure *failure) {
    return threads_for_batched(threads, count, 1, task, context, failure);
}

/* For a little work on each of many items: runs the task on ranges of RANGE_ITEMS, the last
 * shorter. */
enum { RANGE_ITEMS = 1 << 14 };
typedef bool RangeTask(void *context, size_t first, size_t end, Failure *failure);
bool threads_for_ranges(Threads threads, size_t items, RangeTask *task, void *context,
                        Failure *failure);

/* Returns a new array of the numbers from 0 up to `count`. */
uint64_t *threads_count_up(Threads threads, size_t count, Failure *failure);

/* Returns how many tasks it takes to do `items` at `per_task` each. */
static inline size_t tasks_of(size_t items, size_t per_task) {
    return (items + per_task - 1) / per_task;
}

/* Whether the caller is a task of a loop that has other threads too. */
bool threads_are_running(void);

/* Runs `work` on a new thread that has SIGPIPE blocked, and waits for it. OpenMP's pool ends with
 * that thread, so a child forked later does not hang on workers that it lacks. If no thread can be
 * started, the work runs on this one alone. */
bool threads_isolate(bool (*work)(void *context, Failure *failure), void *context,
                     Failure *failure);

/* Runs `work` on this thread, freed from its place under OMP_PLACES. Threads that a library starts
 * meanwhile would otherwise all inherit that one place. */
bool threads_unbound(bool (*work)(void *context), void *context);

/* Returns seconds from an arbitrary start. */
double clock_seconds(void);

#endif
