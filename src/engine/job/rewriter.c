#include "engine/job/rewriter.h"

#include "engine/job/notify.h"
#include "engine/job/output_guard.h"
#include "engine/job/results.h"

static Sink *open_sink(void *job, Failure *failure) {
    return job_open_output(job, failure);
}

static bool guard_path(void *job, const char *path, Failure *failure) {
    return job_guard_mirrored(job, path, failure);
}

static void show_progress(void *job, uint64_t documents, uint64_t bytes, double fraction) {
    job_progress(job, &(dedup_progress){"writing", documents, bytes, fraction});
}

Rewriter *job_open_rewriter(Job *job, InputList *list, size_t first, size_t count,
                            const InputOptions *options, Failure *failure) {
    const char *output = job->settings.output;
    bool is_seen = output ? strcmp(output, "/dev/null") != 0 : job_has_output(job);
    RewriteJob rewrite = {.list = list,
                          .first = first,
                          .count = count,
                          .options = options,
                          .output = output,
                          .against = job->settings.against,
                          .ignore_text = job->settings.ignore_text,
                          .threads = job_threads(job),
                          .context = job,
                          .open_sink = is_seen ? open_sink : NULL,
                          .guard_path = guard_path,
                          .progress = show_progress};
    return rewriter_open(&rewrite, failure);
}
