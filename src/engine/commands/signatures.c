/* The signatures call: shows each document's MinHash values to a callback. */
#include "engine/job/execute.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "engine/steps/write.h"

typedef struct {
    dedup_signature_fn *callback;
    void *context;
    uint32_t *values;
    Buffer set, label;
} SignatureListing;

static bool list_signature(const Run *run, SignatureListing *listing, uint64_t number,
                           Failure *failure) {
    size_t hashes = plan_hashes(&run->config.plan);
    Document document;
    dedup_document described;
    const uint64_t *set = corpus_document(&run->data.corpus, number, &document, failure)
                              ? document_set(&document, &listing->set, failure)
                              : NULL;
    if (!set || !describe_document(&run->data.corpus, number, &listing->label, &described, failure))
        return false;
    memset(listing->values, 0xFF, hashes * sizeof *listing->values);
    signature_from_set(set, document.record.size, listing->values);
    if (listing->callback(listing->context, &described, listing->values, hashes) != 0)
        return fail(failure, FAILURE_CANCELLED, "stopped by the signature callback");
    return cancel_check(run->config.threads.cancel, failure);
}

static bool signatures(Job *job, void *argument, Failure *failure) {
    SignatureListing *listing = argument;
    Run run;
    bool ok = step_open(&run, job, (RunNeeds){.keeps_signatures = true}, failure);
    if (ok && step_sketch(&run.config, &run.data, &run.counters, failure))
        listing->values =
            memory_new(plan_hashes(&run.config.plan), sizeof *listing->values, failure);
    ok = listing->values != NULL;
    for (uint64_t number = 0; ok && number < run.data.corpus.count; number++)
        ok = list_signature(&run, listing, number, failure);
    free(listing->values);
    buffer_free(&listing->set);
    buffer_free(&listing->label);
    run_close(&run);
    return ok;
}

dedup_status dedup_signatures(dedup_job *job, dedup_signature_fn *callback, void *context) {
    SignatureListing listing = {.callback = callback, .context = context};
    return job_run(job, "signatures", signatures, &listing);
}
