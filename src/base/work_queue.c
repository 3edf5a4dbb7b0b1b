#include "base/work_queue.h"

#include <limits.h>

/* Lives on the stack of a thread while it sleeps. The list is in order of arrival. */
typedef struct Sleeper {
    struct Sleeper *next;
    WorkEvent event;
    WorkWait how;
    bool is_woken;
    pthread_cond_t woken;
} Sleeper;

void work_queue_init(WorkQueue *queue) {
    *queue = (WorkQueue){.lock = PTHREAD_MUTEX_INITIALIZER, .max_running = UINT_MAX};
}

void work_queue_free(WorkQueue *queue) {
    pthread_mutex_destroy(&queue->lock);
}

void work_queue_add(WorkQueue *queue, WorkItem *item) {
    item->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = item;
    queue->last = item;
}

static bool may_start(const WorkQueue *queue) {
    return queue->first && queue->running < queue->max_running;
}

static bool may_help(const WorkQueue *queue, WorkWait how) {
    return how != WAIT_IN_LINE || queue->stalled;
}

static bool wake_at(Sleeper **link) {
    Sleeper *sleeper = *link;
    if (!sleeper)
        return false;
    *link = sleeper->next;
    sleeper->is_woken = true;
    pthread_cond_signal(&sleeper->woken);
    return true;
}

/* Wakes one thread for the next item. That one wakes another in turn. */
static void offer(WorkQueue *queue) {
    if (!may_start(queue))
        return;
    Sleeper **link = &queue->sleepers;
    while (*link && !may_help(queue, (*link)->how))
        link = &(*link)->next;
    (void)wake_at(link);
}

bool work_queue_help(WorkQueue *queue) {
    if (!may_start(queue))
        return false;
    WorkItem *item = queue->first;
    queue->first = item->next;
    queue->running++;
    offer(queue);
    work_queue_unlock(queue);
    item->run(item);
    work_queue_lock(queue);
    queue->running--;
    offer(queue);
    return true;
}

static bool help_until_empty(void *queue, size_t index, unsigned thread, Failure *failure) {
    (void)index, (void)thread, (void)failure;
    work_queue_lock(queue);
    while (work_queue_help(queue))
        continue;
    work_queue_unlock(queue);
    return true;
}

void work_queue_drain(WorkQueue *queue, unsigned threads) {
    Failure unused;
    (void)threads_for((Threads){threads, NULL}, threads, help_until_empty, queue, &unused);
}

static void sleep_until_woken(WorkQueue *queue, WorkEvent event, WorkWait how) {
    Sleeper sleeper = {.event = event, .how = how, .woken = PTHREAD_COND_INITIALIZER};
    Sleeper **link = &queue->sleepers;
    while (*link)
        link = &(*link)->next;
    *link = &sleeper;
    while (!sleeper.is_woken)
        pthread_cond_wait(&sleeper.woken, &queue->lock);
    pthread_cond_destroy(&sleeper.woken);
    /* Whoever woke it took it off the list. NOLINTNEXTLINE(clang-analyzer-core.StackAddressEscape)
     */
}

void work_queue_wait(WorkQueue *queue, WorkEvent event, WorkWait how) {
    queue->stalled += how == WAIT_STALLED;
    if (!(may_help(queue, how) && work_queue_help(queue)))
        sleep_until_woken(queue, event, how);
    queue->stalled -= how == WAIT_STALLED;
}

bool work_queue_wake(WorkQueue *queue, WorkEvent event) {
    Sleeper **link = &queue->sleepers;
    while (*link && ((*link)->event.object != event.object || (*link)->event.turn != event.turn))
        link = &(*link)->next;
    return wake_at(link);
}

void work_queue_wake_all(WorkQueue *queue) {
    while (wake_at(&queue->sleepers))
        continue;
}
