#include "python/worker.h"

#include <stdio.h>

enum { NANOSECONDS = 1000000000, SIGNAL_CHECKS_A_SECOND = 20 };

/* Lives on the stack of the thread that waits for its answer. */
typedef struct FillRequest {
    struct FillRequest *next;
    WorkerSource *source;
    dedup_batch *batch;
    bool is_answered, ok;
} FillRequest;

static void stop_for_exception(JobWorker *worker) {
    if (worker->error_type)
        PyErr_Clear();
    else
        PyErr_Fetch(&worker->error_type, &worker->error, &worker->error_trace);
    dedup_job_cancel(worker->job);
}

static bool fill(WorkerSource *source, dedup_batch *batch) {
    bool ok = !source->worker->error_type && feed_fill(&source->feed, batch);
    if (PyErr_Occurred())
        stop_for_exception(source->worker);
    return ok;
}

int worker_next(void *context, dedup_batch *batch) {
    WorkerSource *source = context;
    if (source->suits_any_thread) {
        PyGILState_STATE state = PyGILState_Ensure();
        bool ok = fill(source, batch);
        PyGILState_Release(state);
        return !ok;
    }
    JobWorker *worker = source->worker;
    pthread_mutex_lock(&worker->lock);
    FillRequest request = {.next = worker->requests, .source = source, .batch = batch};
    worker->requests = &request;
    pthread_cond_broadcast(&worker->changed);
    while (!request.is_answered)
        pthread_cond_wait(&worker->changed, &worker->lock);
    pthread_mutex_unlock(&worker->lock);
    return !request.ok;
}

static void note_progress(void *context, const dedup_progress *progress) {
    JobWorker *worker = context;
    pthread_mutex_lock(&worker->lock);
    worker->progress = *progress;
    snprintf(worker->stage, sizeof worker->stage, "%s", progress->stage);
    pthread_cond_broadcast(&worker->changed);
    pthread_mutex_unlock(&worker->lock);
}

/* Calls the watcher, if there is news for it. */
static void show_progress(JobWorker *worker) {
    char stage[sizeof worker->stage];
    pthread_mutex_lock(&worker->lock);
    dedup_progress progress = worker->progress;
    memcpy(stage, worker->stage, sizeof stage);
    worker->progress.stage = NULL;
    pthread_mutex_unlock(&worker->lock);
    if (!progress.stage || worker->error_type)
        return;
    PyObject *result = PyObject_CallFunction(worker->watcher, "sKKd", stage,
                                             (unsigned long long)progress.documents,
                                             (unsigned long long)progress.bytes, progress.fraction);
    if (!result)
        stop_for_exception(worker);
    Py_XDECREF(result);
}

static void *run_command(void *context) {
    JobWorker *worker = context;
    dedup_status status = worker->command(worker->context);
    pthread_mutex_lock(&worker->lock);
    worker->status = status;
    worker->is_done = true;
    pthread_cond_broadcast(&worker->changed);
    pthread_mutex_unlock(&worker->lock);
    return NULL;
}

/* Returns a request, or NULL when the command is done or it is time to look for signals. */
static FillRequest *await_request(JobWorker *worker, bool *is_done) {
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += NANOSECONDS / SIGNAL_CHECKS_A_SECOND;
    deadline.tv_sec += deadline.tv_nsec / NANOSECONDS;
    deadline.tv_nsec %= NANOSECONDS;

    PyThreadState *state = PyEval_SaveThread();
    pthread_mutex_lock(&worker->lock);
    if (!worker->requests && !worker->is_done)
        pthread_cond_timedwait(&worker->changed, &worker->lock, &deadline);
    FillRequest *request = worker->requests;
    if (request)
        worker->requests = request->next;
    *is_done = worker->is_done;
    pthread_mutex_unlock(&worker->lock);
    PyEval_RestoreThread(state);
    return request;
}

static void serve(JobWorker *worker) {
    for (bool is_done = false; !is_done;) {
        FillRequest *request = await_request(worker, &is_done);
        if (PyErr_CheckSignals() != 0)
            stop_for_exception(worker);
        show_progress(worker);
        if (request) {
            request->ok = fill(request->source, request->batch);
            pthread_mutex_lock(&worker->lock);
            request->is_answered = true;
            pthread_cond_broadcast(&worker->changed);
            pthread_mutex_unlock(&worker->lock);
        }
    }
}

bool worker_run(JobWorker *worker, WorkerCommand *command, void *context) {
    worker->command = command;
    worker->context = context;
    worker->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    worker->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    dedup_job_on_progress(worker->job, worker->watcher ? note_progress : NULL, worker);
    pthread_t thread;
    int code = pthread_create(&thread, NULL, run_command, worker);
    if (code != 0) {
        PyErr_Format(PyExc_OSError, "cannot start a thread: %s", strerror(code));
        return false;
    }
    serve(worker);
    pthread_join(thread, NULL);
    pthread_cond_destroy(&worker->changed);
    pthread_mutex_destroy(&worker->lock);
    if (!worker->error_type)
        return true;
    PyErr_Restore(worker->error_type, worker->error, worker->error_trace);
    return false;
}
