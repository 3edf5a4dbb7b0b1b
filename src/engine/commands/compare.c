/* The compare command: everything about one pair of documents. */
#include "engine/commands/presentation.h"
#include "engine/job/execute.h"
#include "engine/job/results.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "output/text_layout.h"

#include <sys/stat.h>

static bool is_pipe(const InputArgument *input) {
    struct stat status;
    return !input->source && (strcmp(input->name, "-") == 0 ||
                              (stat(input->name, &status) == 0 && S_ISFIFO(status.st_mode)));
}

/* A file that is named twice is read once. */
static bool is_one_file_twice(const Arguments *inputs) {
    struct stat status[2];
    for (size_t i = 0; i < 2; i++)
        if (inputs->count != 2 || inputs->items[i].source ||
            stat(inputs->items[i].name, &status[i]) != 0 || !S_ISREG(status[i].st_mode))
            return false;
    return is_same_file(&status[0], &status[1]);
}

/* Of two inputs each is one document, so a pipe is not taken for lines. */
static bool read_pair(Run *run, uint64_t *second, Failure *failure) {
    const Arguments *inputs = &run->config.job->inputs;
    if (run->config.input.format == INPUT_AUTO && inputs->count == 2 &&
        (is_pipe(&inputs->items[0]) || is_pipe(&inputs->items[1])))
        run->config.input.format = INPUT_TEXT;

    if (!step_sketch(&run->config, &run->data, &run->counters, failure))
        return false;
    *second = run->data.corpus.count - 1;
    if (run->data.corpus.count == 2 || (run->data.corpus.count == 1 && is_one_file_twice(inputs)))
        return true;
    return fail(failure, FAILURE_INPUT, "compare takes two documents, and its inputs hold %s; %s",
                cell_count(run->data.corpus.count).text,
                run->data.corpus.count > 2    ? "--input-format text reads each file as one, and "
                                                "`dedup explain` looks into a document of a corpus"
                : run->counters.inputs.binary ? "a binary file is not a document"
                                              : "name two files, or one file of two records");
}

static bool compare_signatures(const Run *run, const Document pair[2], Comparison *comparison,
                               Failure *failure) {
    size_t hashes = plan_hashes(&run->config.plan);
    size_t room = minhash_room(hashes);
    size_t rows = run->config.plan.banding.rows;
    Buffer scratch = {0};
    MinHasher *hasher = minhasher_new(run->config.plan.family, run->config.plan.seed, hashes,
                                      run->config.kernel, failure);
    uint32_t *values = hasher ? memory_new(2 * room, sizeof *values, failure) : NULL;
    bool ok = values && document_signature(hasher, &pair[0], &scratch, values, failure) &&
              document_signature(hasher, &pair[1], &scratch, values + room, failure);
    for (size_t at = 0; ok && at < hashes; at++)
        comparison->estimate.shared += values[at] == values[room + at];
    for (size_t at = 0; ok && at < hashes; at += rows)
        comparison->shared_bands += signatures_share_band(values + at, values + room + at, 1, rows);
    buffer_free(&scratch);
    free(values);
    free(hasher);
    return ok;
}

static bool measure(const Run *run, uint64_t second, Comparison *comparison, Failure *failure) {
    Document pair[2];
    if (!corpus_document(&run->data.corpus, 0, &pair[0], failure) ||
        !corpus_document(&run->data.corpus, second, &pair[1], failure))
        return false;
    Score *score = &comparison->pair.score;
    comparison->a_size = pair[0].record.size;
    comparison->b_size = pair[1].record.size;
    comparison->threshold = ratio_value(run->config.plan.threshold);
    comparison->bands = run->config.plan.banding.bands;
    comparison->rows = run->config.plan.banding.rows;
    comparison->estimate.total = (uint32_t)plan_hashes(&run->config.plan);
    score->total = comparison->a_size + comparison->b_size;
    if (!comparison->a_size || !comparison->b_size)
        return true;
    Verifier verifier = {
        .rule = match_rule(VERIFY_EXACT, run->config.plan.threshold, run->config.kernel)};
    bool ok = verify_score(&verifier, &pair[0], &pair[1], score, failure) &&
              compare_signatures(run, pair, comparison, failure);
    verifier_free(&verifier);
    comparison->reaches_threshold = score_reaches(*score, run->config.plan.threshold);
    comparison->collision_chance =
        1 - banding_miss_chance(run->config.plan.banding, score_value(*score));
    return ok;
}

static bool compare(Job *job, void *argument, Failure *failure) {
    (void)argument;
    Run run;
    Comparison comparison = {0};
    uint64_t second = 0;
    bool ok = step_open(&run, job, (RunNeeds){.keeps_text = true}, failure) &&
              job_open_report(job, failure) && read_pair(&run, &second, failure) &&
              measure(&run, second, &comparison, failure) &&
              describe_pair(&run, 0, second, DIFF_IN_FULL, &comparison.pair, failure);
    if (ok) {
        Score score = comparison.pair.score;
        job_measure(job, "jaccard", score.total ? score_value(score) : 0);
        comparison_write(job->report, &comparison, job->settings.format);
    }
    pair_free(&comparison.pair);
    run_close(&run);
    return ok;
}

dedup_status dedup_compare(dedup_job *job) {
    return job_run(job, "compare", compare, NULL);
}
