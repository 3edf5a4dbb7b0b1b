/* The commands of a staged run. Each is one stretch of find or filter, between work files. */
#include "engine/job/execute.h"
#include "engine/stage/cluster.h"
#include "engine/stage/work_folder.h"
#include "engine/stage/write.h"
#include "engine/steps/match.h"
#include "engine/steps/sketch.h"

/* `number` is the step's shard or part, if it has one. */
typedef bool Step(Stage *stage, uint64_t number, Failure *failure);

typedef struct {
    const char *work;
    uint64_t number;
    Step *step;
} StepRequest;

static bool take_step(Job *job, void *argument, Failure *failure) {
    const StepRequest *request = argument;
    Stage stage;
    bool ok = stage_open(&stage, job, request->work, failure);
    job_count(job, "shards", stage.shards);
    job_count(job, "parts", stage.parts);
    ok = ok && request->step(&stage, request->number, failure);
    stage_close(&stage);
    return ok;
}

static bool check_number(const Stage *stage, const char *noun, uint64_t number, uint64_t count,
                         Failure *failure) {
    job_count(stage->job, noun, number);
    return number < count ||
           fail(failure, FAILURE_USAGE,
                "there is no %s %" PRIu64 ": the plan in %s has %ss 0 to %" PRIu64, noun, number,
                stage->work, noun, count - 1);
}

static void note_step(const Stage *stage, const char *noun, uint64_t number, bool was_done) {
    job_note(stage->job, "%s %" PRIu64 " %s", noun, number,
             was_done ? "was done already" : "is done");
}

/* ---- sketch ---- */

/* Binds the job's source, if the shard is one. */
static bool bind_source(Stage *stage, Failure *failure) {
    const Run *run = &stage->run;
    InputEntry *entry = &run->data.inputs.entries[stage->first];
    if (stage->count == 0 || !entry->source)
        return true;
    const InputArgument *given = stage->own_inputs.items;
    const char *name = entry->path ? entry->path : "";
    if (stage->own_inputs.count != 1 || !given->source ||
        strcmp(given->name ? given->name : "", name) != 0)
        return fail(
            failure, FAILURE_USAGE,
            "this shard is the source '%s', which only the program that planned it can read", name);
    entry->source = given->source;
    entry->context = given->context;
    return true;
}

static bool sketch(Stage *stage, uint64_t shard, Failure *failure) {
    Run *run = &stage->run;
    if (!check_number(stage, "shard", shard, stage->shards, failure))
        return false;
    if (strcmp(stage->unicode_version, shingler_unicode_version()) != 0)
        return fail(failure, FAILURE_INPUT,
                    "%s was planned with Unicode %s, and this machine has %s, which could split "
                    "words differently; use one version of utf8proc on every machine",
                    stage->work, stage->unicode_version, shingler_unicode_version());
    stage->first = stage->firsts[shard];
    stage->count = stage->firsts[shard + 1] - stage->first;
    run->config.input.will_rewrite = true;
    Product product = sketch_of(stage, shard);
    bool is_done = false;
    if (!bind_source(stage, failure) || !stage_check_inputs(stage, shard, failure) ||
        (stage_is_stamped(stage, shard) && !product_find(stage, product, &is_done, failure)))
        return false;
    note_step(stage, "shard", shard, is_done);
    return is_done || (step_sketch_shard(&run->config, &run->data, stage->first, stage->count,
                                         &run->counters, failure) &&
                       stage_check_inputs(stage, shard, failure) &&
                       product_save(stage, product, stage_put_sketch, stage, failure));
}

/* ---- match ---- */

static bool put_edges(void *edges, PagedWriter *writer, TableWriter *table, Failure *failure) {
    (void)table;
    return edges_visit(edges, write_edge, writer, failure);
}

static bool match(Stage *stage, uint64_t part, Failure *failure) {
    Run *run = &stage->run;
    uint64_t sketches = 0;
    bool is_done = false;
    if (!check_number(stage, "part", part, stage->parts, failure) ||
        !stage_load_sketches(stage, NULL, &sketches, failure) ||
        !product_find(stage, edges_of(stage, part, sketches), &is_done, failure))
        return false;
    note_step(stage, "part", part, is_done);
    if (is_done)
        return true;
    Edges *edges = NULL;
    MatchScope scope = {.part = part, .parts = stage->parts};
    bool ok = corpus_fetch(&run->data.corpus, true, failure) &&
              (edges = step_match(&run->config, &run->data, &run->counters, scope, failure)) &&
              product_save(stage, edges_of(stage, part, sketches), put_edges, edges, failure);
    edges_free(edges);
    return ok;
}

/* ---- The commands ---- */

static bool rewrite_shard(Stage *stage, uint64_t shard, bool keeps_all, Failure *failure) {
    note_step(stage, "shard", shard, false);
    return check_number(stage, "shard", shard, stage->shards, failure) &&
           stage_write(stage, shard, keeps_all, failure);
}

static bool write_shard(Stage *stage, uint64_t shard, Failure *failure) {
    return rewrite_shard(stage, shard, false, failure);
}

static bool annotate_shard(Stage *stage, uint64_t shard, Failure *failure) {
    return rewrite_shard(stage, shard, true, failure);
}

dedup_status dedup_stage_sketch(dedup_job *job, const char *work, uint64_t shard) {
    return job_run(job, "stage sketch", take_step, &(StepRequest){work, shard, sketch});
}

dedup_status dedup_stage_match(dedup_job *job, const char *work, uint64_t part) {
    return job_run(job, "stage match", take_step, &(StepRequest){work, part, match});
}

dedup_status dedup_stage_cluster(dedup_job *job, const char *work) {
    return job_run(job, "stage cluster", take_step, &(StepRequest){work, 0, stage_cluster});
}

dedup_status dedup_stage_write(dedup_job *job, const char *work, uint64_t shard) {
    return job_run(job, "stage write", take_step, &(StepRequest){work, shard, write_shard});
}

dedup_status dedup_stage_annotate(dedup_job *job, const char *work, uint64_t shard) {
    return job_run(job, "stage annotate", take_step, &(StepRequest){work, shard, annotate_shard});
}
