#include "engine/run.h"

typedef struct {
    dedup_signature_fn *callback;
    void *context;
    uint32_t *values;
    Buffer set, label;
} Showing;

static bool show(const Run *run, Showing *showing, uint64_t number, Failure *failure) {
    size_t hashes = plan_hashes(&run->plan);
    Document document;
    dedup_document described;
    const uint64_t *set = corpus_document(&run->corpus, number, &document, failure)
                              ? document_set(&document, &showing->set, failure)
                              : NULL;
    if (!set || !run_describe(run, number, &showing->label, &described, failure))
        return false;
    memset(showing->values, 0xFF, hashes * sizeof *showing->values);
    signature_from_set(set, document.record.size, showing->values);
    if (showing->callback(showing->context, &described, showing->values, hashes) != 0)
        return fail(failure, FAILURE_CANCELLED, "stopped by the signature callback");
    return cancel_check(run->threads.cancel, failure);
}

static bool signatures(Job *job, void *argument, Failure *failure) {
    Showing *showing = argument;
    Run run;
    bool ok = run_open(&run, job, job->settings.threshold, failure);
    run.plan.verify = VERIFY_ESTIMATE; /* which stores signatures */
    if (ok && run_read(&run, failure))
        showing->values = memory_new(plan_hashes(&run.plan), sizeof *showing->values, failure);
    ok = showing->values != NULL;
    for (uint64_t number = 0; ok && number < run.corpus.count; number++)
        ok = show(&run, showing, number, failure);
    free(showing->values);
    buffer_free(&showing->set);
    buffer_free(&showing->label);
    run_close(&run);
    return ok;
}

dedup_status dedup_signatures(dedup_job *job, dedup_signature_fn *callback, void *context) {
    Showing showing = {.callback = callback, .context = context};
    return job_run(job, "signatures", signatures, &showing);
}
