#include "engine/run.h"

#include "engine/index_import.h"
#include "engine/references.h"
#include "ingest/pipeline.h"
#include "input/walk.h"

static void pass_on_warning(void *job, const char *message) {
    job_warn(job, "%s", message);
}

static InputOptions input_options(const Run *run) {
    const Settings *settings = &run->job->settings;
    return (InputOptions){.format = settings->input_format,
                          .text_fields = settings->text_fields,
                          .include = settings->include,
                          .exclude = settings->exclude,
                          .id_field = settings->id_field,
                          .encoding = settings->encoding,
                          .rank_field = settings->keep_field,
                          .delimiter = settings->delimiter,
                          .skip_damaged = settings->on_error != 0,
                          .batch_bytes = run->budget.batch_bytes,
                          .memory_limit = run->budget.total / (settings->memory ? 4 : 1),
                          .temp_dir = job_temp_dir(run->job),
                          .kernel = run->kernel,
                          .cancel = run->threads.cancel,
                          .warn = pass_on_warning,
                          .warn_context = run->job};
}

bool run_prepare(Run *run, Job *job, Ratio threshold, Failure *failure) {
    *run = (Run){.job = job, .threads = job_threads(job)};
    if (!kernel_choose(&run->kernel, failure) ||
        !budget_make(&run->budget, &job->settings, run->threads.count, failure))
        return false;
    run->threads.count = run->budget.threads;
    run->input = input_options(run);
    return plan_choose(&run->plan, &job->settings, threshold, failure);
}

bool run_open(Run *run, Job *job, Ratio threshold, Failure *failure) {
    double start = clock_seconds();
    bool ok = run_prepare(run, job, threshold, failure) && against_adopt_plan(run, failure) &&
              input_list_build(&run->inputs, job->inputs.items, job->inputs.count, &run->input,
                               failure) &&
              references_list(run, failure) && job_guard_inputs(job, &run->inputs, failure) &&
              job_guard_inputs(job, &run->references, failure);
    job_time(job, "list", start);
    return ok;
}

void run_close(Run *run) {
    corpus_close_files(&run->corpus, run->threads.count);
    corpus_free(&run->corpus);
    perfect_free(&run->ignored);
    input_list_free(&run->inputs);
    input_list_free(&run->references);
}

bool run_check_ranked(const Run *run, Failure *failure) {
    const Settings *settings = &run->job->settings;
    if (!settings->keep_field || run->ranked > 0 || run->corpus.count == run->corpus.references)
        return true;
    return fail(failure, FAILURE_INPUT,
                "--keep: no document has a value in the field '%s'; check its spelling",
                settings->keep_field);
}

bool run_read(Run *run, Failure *failure) {
    double start = clock_seconds();
    Corpus *corpus = &run->corpus;
    Intake inputs = {.list = &run->inputs, .count = run->inputs.count, .options = &run->input};
    if (run->shard.is_set) {
        inputs.first = run->shard.first;
        inputs.count = run->shard.count;
    }
    if (!run_load_ignored(run, failure) ||
        !corpus_init(corpus, run->plan.banding.bands, run->budget.resident, run->input.temp_dir,
                     failure) ||
        !ingest(run, inputs, &run->counts, failure) || !references_read(run, failure) ||
        !corpus_number(corpus, failure) || !references_import(run, failure))
        return false;
    job_time(run->job, "sketch", start);
    run_record_stats(run);
    if (!run->job->settings.threads && run->counts.bytes < SMALL_INPUT_BYTES &&
        corpus->references == 0)
        run->threads.count = 1;
    return run->shard.is_set ||
           (run_check_ranked(run, failure) &&
            budget_check(&run->budget, corpus->count, corpus->block_count, failure));
}

static void record_temp_bytes(Run *run) {
    job_count(run->job, "temp_bytes", run->temp_bytes + corpus_temp_bytes(&run->corpus));
}

void run_record_stats(Run *run) {
    static const char *const verify_words[] = {"exact", "estimate", "none"};
    Job *job = run->job;
    const Plan *plan = &run->plan;
    job_count(job, "documents", run->corpus.count - run->corpus.references);
    job_count(job, "references", run->corpus.references + run->unread_references);
    job_count(job, "blank", run->corpus.blank);
    job_count(job, "skipped", run->counts.damaged + run->counts.binary);
    job_count(job, "damaged", run->counts.damaged);
    job_count(job, "binary", run->counts.binary);
    job_count_passed(job, &run->inputs);
    job_count(job, "plain_files", run->counts.plain);
    job_count(job, "piped_lines", run->counts.by_lines);
    job_count(job, "bytes", run->counts.bytes);
    job_measure(job, "threshold", ratio_value(plan->threshold));
    job_word(job, "verify", plan->banding.bands ? verify_words[plan->verify] : "exhaustive");
    if (plan->banding.bands) {
        job_count(job, "bands", plan->banding.bands);
        job_count(job, "rows", plan->banding.rows);
        job_measure(job, "miss_chance",
                    banding_miss_chance(plan->banding, ratio_value(plan->threshold)));
    }
    job_count(job, "threads", run->threads.count);
    job_word(job, "kernel", kernel_name(run->kernel));
    record_temp_bytes(run);
}

static void show_matching(void *context, double fraction) {
    Run *run = context;
    job_progress(run->job, &(dedup_progress){"matching", run->corpus.count - run->corpus.references,
                                             run->counts.bytes, fraction});
}

Matching run_matching(Run *run) {
    return (Matching){.corpus = &run->corpus,
                      .rule = match_rule(run->plan.verify, run->plan.threshold, run->kernel),
                      .is_exhaustive = run->plan.banding.bands == 0,
                      .threads = run->threads,
                      .memory = budget_work(&run->budget, run->corpus.count),
                      .progress = show_matching,
                      .progress_context = run};
}

bool append_edges(void *edges, const Edge *batch, size_t count, Failure *failure) {
    return edges_add(edges, batch, count, failure);
}

Edges *run_new_edges(const Run *run, Failure *failure) {
    return edges_new(budget_edges(&run->budget), run->input.temp_dir, failure);
}

bool run_match(Run *run, Matching matching, bool is_spanning, Edges *edges, Failure *failure) {
    double start = clock_seconds();
    UnionFind union_find = {0};
    matching.union_find = is_spanning ? &union_find : NULL;
    matching.take = append_edges;
    matching.context = edges;
    bool ok = (!is_spanning || union_find_init(&union_find, run->corpus.count, failure)) &&
              match_run(&matching, failure);
    union_find_free(&union_find);
    job_time(run->job, "match", start);
    job_count(run->job, "candidates", matching.candidates);
    job_count(run->job, "exact_checks", matching.exact_checks);
    run->temp_bytes += edges_temp_bytes(edges);
    record_temp_bytes(run);
    return ok;
}

dedup_document describe_label(const Label *label, uint64_t position, bool is_reference) {
    return (dedup_document){.position = position,
                            .id = label->id.data,
                            .id_size = label->id.size,
                            .file = label->file.data,
                            .file_size = label->file.size,
                            .line = label->line,
                            .is_reference = is_reference};
}

bool run_describe(const Run *run, uint64_t number, Buffer *scratch, dedup_document *document,
                  Failure *failure) {
    Document stored;
    Label label;
    if (!corpus_document(&run->corpus, number, &stored, failure) ||
        !document_label(&stored, scratch, &label, failure))
        return false;
    bool is_reference = number < run->corpus.references;
    *document = describe_label(&label, is_reference ? number : number - run->corpus.references,
                               is_reference);
    return true;
}
