#include "engine/steps/open.h"

#include "engine/ignored_texts.h"
#include "engine/index_options.h"
#include "engine/job/output_guard.h"
#include "engine/references.h"
#include "input/walk.h"

bool run_list_inputs(Run *run, Job *job, RunNeeds needs, Failure *failure) {
    double start = clock_seconds();
    *run = (Run){0};
    Config *config = &run->config;
    Dataset *data = &run->data;
    if (!config_init(config, job, needs.threshold ? *needs.threshold : job->settings.threshold,
                     failure))
        return false;
    config->plan.drops_sets = needs.only_matches;
    config->plan.rereads_sets = needs.rereads_sets;
    config->plan.keeps_text = needs.keeps_text;
    if (needs.keeps_signatures)
        config->plan.verify = VERIFY_ESTIMATE;
    bool ok = references_adopt_plan(config, failure) &&
              input_list_build(&data->inputs, job->inputs.items, job->inputs.count, &config->input,
                               failure) &&
              references_list(config, data, failure) &&
              job_guard_inputs(job, &data->inputs, failure) &&
              job_guard_inputs(job, &data->references, failure);
    job_time(job, "list", start);
    return ok;
}

bool run_fix_plan(Run *run, RunNeeds needs, Failure *failure) {
    Config *config = &run->config;
    if (needs.index)
        return index_plan_adopt(config, needs.index, failure);
    /* An index among the references has settled which shingles are common. */
    config->awaits_count = config->job->settings.ignore_common && !config->adopted;
    return ignored_texts_load(config, failure);
}

bool step_open(Run *run, Job *job, RunNeeds needs, Failure *failure) {
    return run_list_inputs(run, job, needs, failure) && run_fix_plan(run, needs, failure);
}

void run_close(Run *run) {
    corpus_close_files(&run->data.corpus, run->data.threads.count);
    corpus_free(&run->data.corpus);
    input_list_free(&run->data.inputs);
    input_list_free(&run->data.references);
    config_free(&run->config);
}
