#include "engine/steps/count.h"

#include "engine/group_check.h"
#include "ingest/pipeline.h"
#include "ingest/sketcher.h"
#include "repeats/shingle_counts.h"

/* What a common shingle takes in the plan's table, and in the list that this is built from. */
enum { BYTES_PER_COMMON = 64 };

typedef struct {
    const Config *config;
    Sketchers *sketchers;
    ShingleCounts *counts;
    uint64_t documents, bytes, group_fields;
    Numbers common;
} Counting;

static bool count_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    const Counting *counting = context;
    for (size_t i = 0; i < batch->parsed.count; i++) {
        Shingles shingles;
        if (!sketch_all_shingles(counting->sketchers, batch->thread, &batch->parsed.documents[i],
                                 &shingles, failure) ||
            !shingle_counts_add(counting->counts, batch->thread, shingles.hashes, shingles.count,
                                failure))
            return false;
    }
    return true;
}

static bool tally_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    Counting *counting = context;
    counting->group_fields |= group_fields_in(counting->config, &batch->parsed);
    counting->documents += batch->parsed.count;
    counting->bytes += batch->parsed.counts.bytes;
    job_progress(counting->config->job, &(dedup_progress){"counting", counting->documents,
                                                          counting->bytes, batch->fraction});
    return budget_check(&counting->config->budget, counting->documents, 0, failure);
}

static bool count_list(Counting *counting, InputList *list, InputRole role, bool keeps_copies,
                       Failure *failure) {
    const Config *config = counting->config;
    InputOptions options = input_options_for(&config->input, role);
    options.is_preview = true;
    options.will_rewrite = false;
    options.keeps_copies = keeps_copies;
    return pipeline_run(&(Pipeline){list, 0, list->count, &options, config->threads.count,
                                    count_batch, tally_batch, .context = counting},
                        failure);
}

static bool add_common(void *context, uint64_t shingle, uint64_t documents, Failure *failure) {
    (void)documents;
    Counting *counting = context;
    const Config *config = counting->config;
    if (counting->common.count * BYTES_PER_COMMON > budget_work(&config->budget, 0))
        return fail(failure, FAILURE_MEMORY,
                    "--ignore-common %" PRIu64
                    ": more than %zu shingles are common, which is all that fits in memory; raise "
                    "that number, or --memory",
                    config->job->settings.ignore_common, counting->common.count);
    return numbers_add(&counting->common, shingle, failure);
}

static bool count_common(Config *config, Dataset *data, bool keeps_copies, Failure *failure) {
    config->awaits_count = false;
    double start = clock_seconds();
    Job *job = config->job;
    uint64_t most = job->settings.ignore_common;
    Counting counting = {.config = config};
    bool ok =
        (counting.sketchers =
             sketchers_new(&config->plan, &config->input, config->threads.count, failure)) &&
        (counting.counts = shingle_counts_new(config->threads, 2 * budget_work(&config->budget, 0),
                                              config->input.temp_dir, failure)) &&
        count_list(&counting, &data->inputs, ROLE_INPUT, keeps_copies, failure) &&
        (counting.documents == 0 || group_fields_check(config, counting.group_fields, failure)) &&
        count_list(&counting, &data->references, ROLE_REFERENCE, keeps_copies, failure) &&
        shingle_counts_above(counting.counts, most, add_common, &counting, failure);
    data->temp_bytes += ok ? shingle_counts_temp_bytes(counting.counts) : 0;
    shingle_counts_free(counting.counts);
    sketchers_free(counting.sketchers);
    /* A plan lists them in the order of their table, which must not vary. */
    numbers_sort(&counting.common);
    ok = ok &&
         perfect_build(&config->plan.common, counting.common.items, counting.common.count, failure);
    free(counting.common.items);
    config_return_memory(config);
    if (ok && counting.documents <= most)
        job_warn(job,
                 "--ignore-common %" PRIu64 " ignores nothing among %" PRIu64
                 " documents; give a number below that of the documents that share a template",
                 most, counting.documents);
    job_time(job, "count", start);
    return ok;
}

bool step_count(Run *run, Failure *failure) {
    return !run->config.awaits_count || count_common(&run->config, &run->data, true, failure);
}

bool step_count_only(Run *run, Failure *failure) {
    return !run->config.awaits_count || count_common(&run->config, &run->data, false, failure);
}
