/* Runs a command on a thread of its own, so that the calling thread stays free for three things.
 *
 * It looks for signals, which Python handles only there. And it fills the batches that the
 * library's threads ask for, since an iterable (a database cursor, say) may be tied to its thread.
 * It also shows progress. It holds the GIL only for those. */
#ifndef DEDUP_PYTHON_WORKER_H
#define DEDUP_PYTHON_WORKER_H

#include "python/document_source.h"

#include <pthread.h>

typedef struct JobWorker JobWorker;
typedef dedup_status WorkerCommand(void *context);

typedef struct {
    Feed feed;
    JobWorker *worker;
    bool suits_any_thread; /* then the library's threads fill from it themselves */
} WorkerSource;

/* Zero it, then set `job`, and `watcher` if progress is wanted. */
struct JobWorker {
    dedup_job *job;
    PyObject *watcher; /* borrowed; is called with the fields of a dedup_progress */
    WorkerCommand *command;
    void *context;
    PyObject *error_type, *error, *error_trace; /* the first exception; guarded by the GIL */

    pthread_mutex_t lock; /* guards all below, and is never held while taking the GIL */
    pthread_cond_t changed;
    struct FillRequest *requests;
    dedup_progress progress; /* the latest, if it has a stage; that is then `stage` */
    char stage[32];
    bool is_done;
    dedup_status status;
};

/* A dedup_source_fn whose context is a WorkerSource. */
int worker_next(void *context, dedup_batch *batch);

/* Leaves the command's result in `status`. False, with the exception set, if a source or a signal
 * handler raised one; the command has then been cancelled, and has ended too. */
bool worker_run(JobWorker *worker, WorkerCommand *command, void *context);

#endif
