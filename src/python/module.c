/* dedup._native: one call that runs one command of the library. dedup/_native.pyi describes it. */
#include "python/worker.h"

#include "python/results.h"

typedef struct {
    const char *command;
    const char *subject; /* an index, a work folder, an id, or a count of shards */
    Py_ssize_t subject_size;
    unsigned long long number; /* a shard or a part */
    const char **ids;
    size_t *id_sizes, id_count;

    dedup_job *job;
    dedup_status status; /* of setting the job up */
    JobWorker worker;
    WorkerSource *sources;
    size_t source_count;
    ResultBuffers results;
} NativeCall;

static const struct {
    const char *name;
    dedup_status (*plain)(dedup_job *);
    dedup_status (*on_path)(dedup_job *, const char *);
    dedup_status (*numbered)(dedup_job *, const char *, uint64_t);
} COMMANDS[] = {
    {"find", .plain = dedup_find},
    {"pairs", .plain = dedup_pairs},
    {"filter", .plain = dedup_filter},
    {"annotate", .plain = dedup_annotate},
    {"trim", .plain = dedup_trim},
    {"leaks", .plain = dedup_leaks},
    {"report", .plain = dedup_report},
    {"compare", .plain = dedup_compare},
    {"query", .on_path = dedup_query},
    {"index add", .on_path = dedup_index_add},
    {"index info", .on_path = dedup_index_info},
    {"index check", .on_path = dedup_index_check},
    {"stage plan", .on_path = dedup_stage_plan},
    {"stage sketch", .numbered = dedup_stage_sketch},
    {"stage match", .numbered = dedup_stage_match},
    {"stage cluster", .on_path = dedup_stage_cluster},
    {"stage write", .numbered = dedup_stage_write},
    {"stage annotate", .numbered = dedup_stage_annotate},
};

static dedup_status dispatch(void *context) {
    NativeCall *call = context;
    if (strcmp(call->command, "signatures") == 0)
        return dedup_signatures(call->job, collect_signature, &call->results);
    if (strcmp(call->command, "explain") == 0)
        return dedup_explain(call->job, call->subject, (size_t)call->subject_size);
    if (strcmp(call->command, "leaks shard") == 0)
        return dedup_leaks_shard(call->job, call->number, strtoull(call->subject, NULL, 10));
    if (strcmp(call->command, "index remove") == 0)
        return dedup_index_remove(call->job, call->subject, call->ids, call->id_sizes,
                                  call->id_count);
    for (size_t i = 0; i < sizeof COMMANDS / sizeof *COMMANDS; i++) {
        if (strcmp(call->command, COMMANDS[i].name) != 0)
            continue;
        if (COMMANDS[i].plain)
            return COMMANDS[i].plain(call->job);
        if (COMMANDS[i].on_path)
            return COMMANDS[i].on_path(call->job, call->subject);
        return COMMANDS[i].numbered(call->job, call->subject, call->number);
    }
    return DEDUP_ERROR_USAGE;
}

/* These return false with an exception set, and stop early once the library refuses something. */

static bool set_options(NativeCall *call, PyObject *options) {
    for (Py_ssize_t i = 0; call->status == DEDUP_OK && i < PyTuple_Size(options); i++) {
        const char *name, *value;
        if (!PyArg_ParseTuple(PyTuple_GetItem(options, i), "sy", &name, &value))
            return false;
        call->status = dedup_job_set(call->job, name, value);
    }
    return true;
}

static bool add_input(NativeCall *call, PyObject *input, bool is_reference) {
    char *name = NULL;
    if (PyBytes_Check(input)) {
        if (PyBytes_AsStringAndSize(input, &name, NULL) != 0)
            return false;
        call->status = is_reference ? dedup_job_set(call->job, "against", name)
                                    : dedup_job_add_path(call->job, name);
        return true;
    }
    PyObject *name_object, *blocks;
    int suits_any_thread;
    if (!PyArg_ParseTuple(input, "OOp", &name_object, &blocks, &suits_any_thread) ||
        (name_object != Py_None && PyBytes_AsStringAndSize(name_object, &name, NULL) != 0))
        return false;
    WorkerSource *source = &call->sources[call->source_count++];
    *source = (WorkerSource){.worker = &call->worker, .suits_any_thread = suits_any_thread};
    call->status = (is_reference ? dedup_job_add_reference_source
                                 : dedup_job_add_source)(call->job, name, worker_next, source);
    return feed_open(&source->feed, blocks);
}

static bool add_inputs(NativeCall *call, PyObject *inputs, bool are_references) {
    for (Py_ssize_t i = 0; call->status == DEDUP_OK && i < PyTuple_Size(inputs); i++) {
        if (!add_input(call, PyTuple_GetItem(inputs, i), are_references))
            return false;
    }
    return true;
}

static bool borrow_ids(NativeCall *call, PyObject *ids) {
    for (Py_ssize_t i = 0; i < PyTuple_Size(ids); i++) {
        char *id;
        Py_ssize_t size;
        if (PyBytes_AsStringAndSize(PyTuple_GetItem(ids, i), &id, &size) != 0)
            return false;
        call->ids[call->id_count] = id;
        call->id_sizes[call->id_count++] = (size_t)size;
    }
    return true;
}

static bool call_open(NativeCall *call, Py_ssize_t inputs, Py_ssize_t ids) {
    call->job = call->worker.job = dedup_job_new();
    call->sources = PyMem_Calloc((size_t)inputs, sizeof *call->sources);
    call->ids = PyMem_Calloc((size_t)ids, sizeof *call->ids);
    call->id_sizes = PyMem_Calloc((size_t)ids, sizeof *call->id_sizes);
    if (call->job && call->sources && call->ids && call->id_sizes)
        return true;
    PyErr_NoMemory();
    return false;
}

static void call_close(NativeCall *call) {
    /* Releasing a column may run Python code, which must not meet our exception. */
    PyObject *type, *error, *trace;
    PyErr_Fetch(&type, &error, &trace);
    dedup_job_free(call->job);
    for (size_t i = 0; i < call->source_count; i++)
        feed_close(&call->sources[i].feed);
    PyMem_Free(call->sources);
    PyMem_Free(call->ids);
    PyMem_Free(call->id_sizes);
    result_buffers_free(&call->results);
    PyErr_Restore(type, error, trace);
}

static PyObject *object_of(const Bytes *bytes) {
    return PyBytes_FromStringAndSize(bytes->data, (Py_ssize_t)bytes->size);
}

static PyObject *call_finish(NativeCall *call) {
    ResultBuffers *results = &call->results;
    if (call->status == DEDUP_OK) {
        if (!worker_run(&call->worker, dispatch, call))
            return NULL;
        call->status = call->worker.status;
    }
    if (!result_buffers_are_whole(results))
        return PyErr_NoMemory();
    return Py_BuildValue(
        "(iiy)(yyNNNN)", (int)call->status, dedup_job_errno(call->job), dedup_job_error(call->job),
        dedup_job_stats(call->job), dedup_job_summary(call->job), object_of(&results->warnings),
        object_of(&results->output), object_of(&results->matches), object_of(&results->strings));
}

static PyObject *run(PyObject *module, PyObject *arguments) {
    (void)module;
    NativeCall call = {0};
    PyObject *ids, *options, *inputs, *references, *watcher, *result = NULL;
    int wants_matches, wants_output;
    if (!PyArg_ParseTuple(arguments, "sy#KO!O!O!O!ppO", &call.command, &call.subject,
                          &call.subject_size, &call.number, &PyTuple_Type, &ids, &PyTuple_Type,
                          &options, &PyTuple_Type, &inputs, &PyTuple_Type, &references,
                          &wants_matches, &wants_output, &watcher))
        return NULL;
    call.worker.watcher = watcher == Py_None ? NULL : watcher;
    Py_ssize_t input_count = PyTuple_Size(inputs) + PyTuple_Size(references);
    if (call_open(&call, input_count, PyTuple_Size(ids)) && borrow_ids(&call, ids) &&
        set_options(&call, options) && add_inputs(&call, inputs, false) &&
        add_inputs(&call, references, true)) {
        dedup_job_on_warning(call.job, collect_warning, &call.results);
        dedup_job_on_match(call.job, wants_matches ? collect_match : NULL, &call.results);
        dedup_job_on_output(call.job, wants_output ? collect_output : NULL, &call.results);
        result = call_finish(&call);
    }
    call_close(&call);
    return result;
}

static PyObject *option_at(PyObject *module, PyObject *position_object) {
    (void)module;
    size_t position = PyLong_AsSize_t(position_object);
    if (PyErr_Occurred())
        return NULL;
    const dedup_option *option = dedup_option_at(position);
    if (!option)
        Py_RETURN_NONE;
    return Py_BuildValue("ss#NsN", option->name, &option->letter, (Py_ssize_t)(option->letter != 0),
                         PyBool_FromLong(option->argument != NULL), option->commands,
                         PyBool_FromLong(option->is_repeatable));
}

static PyMethodDef methods[] = {
    {"run", run, METH_VARARGS, NULL},
    {"option_at", option_at, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "dedup._native",
                                 .m_methods = methods};

PyMODINIT_FUNC PyInit__native(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddStringConstant(module, "VERSION", dedup_version()) != 0 ||
                   PyModule_AddStringConstant(module, "CUT_FORMAT", PACKED_CUT_FORMAT) != 0 ||
                   PyModule_AddStringConstant(module, "LEAK_FORMAT", PACKED_LEAK_FORMAT) != 0 ||
                   PyModule_AddStringConstant(module, "MATCH_FORMAT", PACKED_MATCH_FORMAT) != 0))
        Py_CLEAR(module);
    return module;
}
