/* Work that threads leave for one another, and the lock and waits that go with it.
 *
 * The queue has no threads of its own, so a run never has more than it was given. A thread does the
 * items between its own tasks, and in place of sleeping when it must wait. Each sleeper is woken by
 * name, since a shared condition would wake every thread for each batch.
 *
 * Every function but work_queue_init, _free, _lock and _drain is called under the lock. */
#ifndef DEDUP_BASE_WORK_QUEUE_H
#define DEDUP_BASE_WORK_QUEUE_H

#include "base/threads.h"

#include <pthread.h>

/* The first member of whatever describes the work. `run` is called without the lock. */
typedef struct WorkItem {
    struct WorkItem *next;
    void (*run)(struct WorkItem *item);
} WorkItem;

typedef struct {
    pthread_mutex_t lock;
    WorkItem *first, *last;
    unsigned running, max_running;
    unsigned stalled; /* threads in WAIT_STALLED */
    struct Sleeper *sleepers;
} WorkQueue;

/* What a thread waits for: a change in an object, or its turn at one. */
typedef struct {
    const void *object;
    uint64_t turn;
} WorkEvent;

typedef enum {
    WAIT_IDLE,    /* nobody waits for this thread, so it takes any item */
    WAIT_IN_LINE, /* others wait behind it, so it takes items only while a thread is stalled */
    WAIT_STALLED, /* it cannot go on until items are done */
} WorkWait;

void work_queue_init(WorkQueue *queue);
void work_queue_free(WorkQueue *queue);

static inline void work_queue_lock(WorkQueue *queue) {
    pthread_mutex_lock(&queue->lock);
}

static inline void work_queue_unlock(WorkQueue *queue) {
    pthread_mutex_unlock(&queue->lock);
}

/* Adds an item. It wakes nobody: the caller comes back for the item, unless another is sooner. */
void work_queue_add(WorkQueue *queue, WorkItem *item);

/* Does the first item, without the lock meanwhile. Returns false if none may start now. */
bool work_queue_help(WorkQueue *queue);

/* Does the items on all the threads. Call it outside any parallel loop. */
void work_queue_drain(WorkQueue *queue, unsigned threads);

/* Does one item, or else sleeps until the event or an item wakes it. Call it in a loop. */
void work_queue_wait(WorkQueue *queue, WorkEvent event, WorkWait how);

/* Wakes the thread that has waited longest for the event. Returns false if there is none. */
bool work_queue_wake(WorkQueue *queue, WorkEvent event);

/* Wakes every sleeper, whatever it waits for. */
void work_queue_wake_all(WorkQueue *queue);

#endif
