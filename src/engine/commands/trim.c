/* The trim command: one reading to find what repeats, and a second to write the rest. */
#include "engine/job/execute.h"
#include "engine/job/filter_output.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "engine/trim/cut_log.h"
#include "engine/trim/survey.h"
#include "engine/trim/trim_summary.h"

typedef struct {
    RepeatCursor cursor;
    CutFinder finder;
    TrimCounts counts;
    char apart[64]; /* from the next thread's cache line */
} TrimThread;

typedef struct {
    Run run;
    FilterOutput output;
    RepeatMap *repeats;
    TrimThread *threads;
    Scatter *passages; /* that were cut */
    CutLog *log;       /* NULL if nobody would see it */
} Trim;

static bool trim_document(void *context, unsigned thread, uint64_t position,
                          const InputDocument *document, Numbers *cuts, bool *goes,
                          Failure *failure) {
    const Trim *trim = context;
    TrimThread *own = &trim->threads[thread];
    CutFinder *finder = &own->finder;
    const RepeatedStretch *stretches = NULL;
    size_t count = 0;
    finder->kernel = trim->run.config.kernel;
    if (!repeat_map_find(trim->repeats, &own->cursor, position, &stretches, &count, failure) ||
        !cuts_find(finder, document->text, stretches, count, failure))
        return false;
    cuts->count = 0;
    for (size_t i = 0; i < finder->count; i++) {
        const TextCut *cut = &finder->cuts[i];
        Slice passage = {document->text.data + cut->start, cut->end - cut->start};
        own->counts.bytes += passage.size;
        if (!numbers_add(cuts, cut->start, failure) || !numbers_add(cuts, cut->end, failure) ||
            !top_passages_add(trim->passages, thread, passage, failure))
            return false;
    }
    *goes = finder->leaves_no_word;
    own->counts.cuts += finder->count;
    own->counts.dropped += *goes;
    own->counts.changed += finder->count > 0 && !*goes;
    return !trim->log || cut_log_add(trim->log, thread, position, document->text, finder, failure);
}

static bool write_trimmed(Trim *trim, Failure *failure) {
    double start = clock_seconds();
    const Config *config = &trim->run.config;
    const unsigned threads = config->threads.count;
    const char *temp_dir = config->input.temp_dir;
    const uint64_t memory = budget_for_trim(&config->budget, TRIM_CUTS) / 2;
    Results *removals = &trim->output.removals;
    config_limit_output(config, budget_for_trim(&config->budget, TRIM_REPEATS) + 2 * memory);
    bool ok = (trim->threads = memory_zeroed(threads, sizeof(TrimThread), failure)) &&
              (trim->passages = top_passages_new(config->threads, memory, temp_dir, failure)) &&
              (!results_are_wanted(removals) ||
               (trim->log = cut_log_new(threads, memory, temp_dir, failure))) &&
              rewriter_replay(trim->output.rewriter,
                              &(RewriteRules){.trims = trim_document, .context = trim}, failure) &&
              rewriter_finish(trim->output.rewriter, failure) &&
              (!trim->log || cut_log_write(trim->log, &trim->run.data.corpus, removals, failure));
    job_time(config->job, "write", start);
    return ok;
}

static bool summarise(Trim *trim, Failure *failure) {
    Run *run = &trim->run;
    TrimCounts total = {0};
    for (unsigned thread = 0; thread < run->config.threads.count; thread++) {
        const TrimCounts *own = &trim->threads[thread].counts;
        total = (TrimCounts){total.changed + own->changed, total.dropped + own->dropped,
                             total.cuts + own->cuts, total.bytes + own->bytes};
    }
    run->data.temp_bytes += repeat_map_temp_bytes(trim->repeats) +
                            scatter_temp_bytes(trim->passages) + cut_log_temp_bytes(trim->log);
    record_input_stats(&run->config, &run->data, &run->counters);
    record_resource_stats(&run->config, &run->data);
    TopPassage top[TOP_PASSAGES];
    return top_passages_find(trim->passages, top, failure) &&
           trim_summary_record(run->config.job, total, top, failure);
}

static void trim_free(Trim *trim) {
    for (unsigned thread = 0; trim->threads && thread < trim->run.config.threads.count; thread++) {
        buffer_free(&trim->threads[thread].cursor.bytes);
        cut_finder_free(&trim->threads[thread].finder);
    }
    free(trim->threads);
    cut_log_free(trim->log);
    scatter_free(trim->passages);
    repeat_map_free(trim->repeats);
    filter_output_free(&trim->output);
    run_close(&trim->run);
}

static bool trim_command(Job *job, void *unused, Failure *failure) {
    (void)unused;
    Trim trim = {0};
    Run *run = &trim.run;
    Config *config = &run->config;
    bool ok = step_open(run, job, (RunNeeds){0}, failure);
    config->input.will_rewrite = true;
    config->input.edit = EDIT_TEXT;
    ok = ok && filter_output_open(&trim.output, run, 0, run->data.inputs.count, failure) &&
         (trim.repeats = repeat_map_new(job->settings.passage_words, config->threads,
                                        budget_for_trim(&config->budget, TRIM_REPEATS),
                                        config->input.temp_dir, failure)) &&
         survey_repeats(run, results_are_wanted(&trim.output.removals), trim.repeats, failure) &&
         write_trimmed(&trim, failure) && summarise(&trim, failure) &&
         filter_output_publish(&trim.output, failure);
    trim_free(&trim);
    return ok;
}

dedup_status dedup_trim(dedup_job *job) {
    return job_run(job, "trim", trim_command, NULL);
}
