#include "engine/job/filter_output.h"

#include "engine/job/output_guard.h"

static Sink *open_sink(void *job, Failure *failure) {
    return job_open_output(job, failure);
}

static bool guard_path(void *job, const char *path, Failure *failure) {
    return job_guard_mirrored(job, path, failure);
}

static void show_progress(void *job, uint64_t documents, uint64_t bytes, double fraction) {
    job_progress(job, &(dedup_progress){"writing", documents, bytes, fraction});
}

bool filter_output_open(FilterOutput *output, Run *run, size_t first, size_t count,
                        Failure *failure) {
    Job *job = run->config.job;
    const char *path = job->settings.output;
    bool is_seen = path ? strcmp(path, "/dev/null") != 0 : job->on_output != NULL;
    RewriteJob rewrite = {.list = &run->data.inputs,
                          .first = first,
                          .count = count,
                          .options = &run->config.input,
                          .output = path,
                          .against = job->settings.against,
                          .ignore_text = job->settings.ignore_text,
                          .compressors = job->compressors,
                          .context = job,
                          .open_sink = is_seen ? open_sink : NULL,
                          .guard_path = guard_path,
                          .progress = show_progress};
    output->rewriter = rewriter_open(&rewrite, failure);
    return output->rewriter &&
           settings_check_level(&job->settings, rewriter_compresses(output->rewriter), failure) &&
           results_open(&output->removals, job, RESULTS_REMOVALS, failure);
}

bool filter_output_publish(FilterOutput *output, Failure *failure) {
    return rewriter_finish(output->rewriter, failure) &&
           results_finish(&output->removals, failure) &&
           rewriter_publish(output->rewriter, failure) &&
           results_publish(&output->removals, failure);
}

void filter_output_free(FilterOutput *output) {
    results_free(&output->removals);
    rewriter_free(output->rewriter);
}
