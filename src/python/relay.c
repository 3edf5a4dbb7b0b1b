#include "python/relay.h"

enum { NANOSECONDS = 1000000000, SIGNAL_CHECKS_A_SECOND = 20 };

/* Lives on the stack of the thread that waits for its answer. */
typedef struct RelayRequest {
    struct RelayRequest *next;
    RelaySource *source;
    dedup_batch *batch;
    bool is_answered, ok;
} Request;

static void stop_for_exception(Relay *relay) {
    if (relay->error_type)
        PyErr_Clear();
    else
        PyErr_Fetch(&relay->error_type, &relay->error, &relay->error_trace);
    dedup_job_cancel(relay->job);
}

static bool fill(RelaySource *source, dedup_batch *batch) {
    bool ok = !source->relay->error_type && feed_fill(&source->feed, batch);
    if (PyErr_Occurred())
        stop_for_exception(source->relay);
    return ok;
}

int relay_next(void *context, dedup_batch *batch) {
    RelaySource *source = context;
    if (source->suits_any_thread) {
        PyGILState_STATE state = PyGILState_Ensure();
        bool ok = fill(source, batch);
        PyGILState_Release(state);
        return !ok;
    }
    Relay *relay = source->relay;
    pthread_mutex_lock(&relay->lock);
    Request request = {.next = relay->requests, .source = source, .batch = batch};
    relay->requests = &request;
    pthread_cond_broadcast(&relay->changed);
    while (!request.is_answered)
        pthread_cond_wait(&relay->changed, &relay->lock);
    pthread_mutex_unlock(&relay->lock);
    return !request.ok;
}

static void *run_command(void *context) {
    Relay *relay = context;
    dedup_status status = relay->command(relay->context);
    pthread_mutex_lock(&relay->lock);
    relay->status = status;
    relay->is_done = true;
    pthread_cond_broadcast(&relay->changed);
    pthread_mutex_unlock(&relay->lock);
    return NULL;
}

/* Returns a request, or NULL when the command is done or it is time to look for signals. */
static Request *await_request(Relay *relay, bool *is_done) {
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += NANOSECONDS / SIGNAL_CHECKS_A_SECOND;
    deadline.tv_sec += deadline.tv_nsec / NANOSECONDS;
    deadline.tv_nsec %= NANOSECONDS;

    PyThreadState *state = PyEval_SaveThread();
    pthread_mutex_lock(&relay->lock);
    if (!relay->requests && !relay->is_done)
        pthread_cond_timedwait(&relay->changed, &relay->lock, &deadline);
    Request *request = relay->requests;
    if (request)
        relay->requests = request->next;
    *is_done = relay->is_done;
    pthread_mutex_unlock(&relay->lock);
    PyEval_RestoreThread(state);
    return request;
}

static void serve(Relay *relay) {
    for (bool is_done = false; !is_done;) {
        Request *request = await_request(relay, &is_done);
        if (PyErr_CheckSignals() != 0)
            stop_for_exception(relay);
        if (request) {
            request->ok = fill(request->source, request->batch);
            pthread_mutex_lock(&relay->lock);
            request->is_answered = true;
            pthread_cond_broadcast(&relay->changed);
            pthread_mutex_unlock(&relay->lock);
        }
    }
}

bool relay_run(Relay *relay, RelayCommand *command, void *context) {
    relay->command = command;
    relay->context = context;
    relay->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    relay->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    pthread_t thread;
    int code = pthread_create(&thread, NULL, run_command, relay);
    if (code != 0) {
        PyErr_Format(PyExc_OSError, "cannot start a thread: %s", strerror(code));
        return false;
    }
    serve(relay);
    pthread_join(thread, NULL);
    pthread_cond_destroy(&relay->changed);
    pthread_mutex_destroy(&relay->lock);
    if (!relay->error_type)
        return true;
    PyErr_Restore(relay->error_type, relay->error, relay->error_trace);
    return false;
}
