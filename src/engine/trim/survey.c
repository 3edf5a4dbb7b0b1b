#include "engine/trim/survey.h"

#include "engine/steps/sketch.h"
#include "ingest/pipeline.h"
#include "ingest/sketcher.h"
#include "repeats/passages.h"

typedef struct {
    Sighter sighter;
    BlockBuilder labels;
} SurveyThread;

typedef struct {
    Run *run;
    bool keeps_labels;
    Sketchers *sketchers; /* their shingles are single words, in order */
    SurveyThread *threads;
    Sightings *passages, *lines;
    uint64_t *run_firsts; /* by a run's first entry: its documents, and then its first one */
    uint64_t documents;
} TrimSurvey;

static bool survey_document(const TrimSurvey *survey, unsigned thread,
                            const InputDocument *document, DocumentInRun place, Failure *failure) {
    SurveyThread *own = &survey->threads[thread];
    const Settings *settings = &survey->run->config.job->settings;
    Sketch label = {.label = {.id = document->id, .file = document->file, .line = document->line}};
    Shingles words;
    if (!sketch_all_shingles(survey->sketchers, thread, document, &words, failure))
        return false;
    sketch_check_encoding(survey->sketchers, document, &words);
    return sight_passages(&own->sighter, survey->passages, place, words.hashes, words.tokens,
                          settings->passage_words, failure) &&
           (!survey->lines ||
            sight_lines(&own->sighter, survey->lines, place, document->text, failure)) &&
           (!survey->keeps_labels || block_add(&own->labels, &label, failure));
}

static bool survey_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    const TrimSurvey *survey = context;
    for (size_t i = 0; i < batch->parsed.count; i++)
        if (!survey_document(survey, batch->thread, &batch->parsed.documents[i],
                             (DocumentInRun){(uint32_t)batch->run, batch->documents_before + i},
                             failure))
            return false;
    return corpus_add(&survey->run->data.corpus, &survey->threads[batch->thread].labels,
                      (BlockOrder){.run = batch->run, .batch = batch->number}, batch->thread,
                      failure);
}

static bool count_surveyed(void *context, const ParsedBatch *batch, Failure *failure) {
    (void)failure;
    TrimSurvey *survey = context;
    InputCounts *counts = &survey->run->counters.inputs;
    input_counts_add(counts, &batch->parsed.counts);
    survey->run_firsts[batch->run] += batch->parsed.count;
    survey->documents += batch->parsed.count;
    job_progress(survey->run->config.job,
                 &(dedup_progress){"reading", survey->documents, counts->bytes, batch->fraction});
    return true;
}

static bool read_inputs(TrimSurvey *survey, Failure *failure) {
    Run *run = survey->run;
    const Config *config = &run->config;
    InputList *list = &run->data.inputs;
    InputOptions options = config->input;
    options.keeps_copies = true;
    for (unsigned thread = 0; thread < config->threads.count; thread++)
        survey->threads[thread].sighter.thread = thread;
    if (!pipeline_run(&(Pipeline){list, 0, list->count, &options, config->threads.count,
                                  survey_batch, count_surveyed, .context = survey,
                                  .numbers_documents = true},
                      failure))
        return false;
    for (uint64_t entry = 0, first = 0; entry < list->count; entry++) {
        first += survey->run_firsts[entry];
        survey->run_firsts[entry] = first - survey->run_firsts[entry];
    }
    run->data.threads = config->threads;
    if (!config->job->settings.threads && run->counters.inputs.bytes < SMALL_INPUT_BYTES)
        run->data.threads.count = 1;
    return corpus_number(&run->data.corpus, failure);
}

static bool find_repeats(const TrimSurvey *survey, RepeatMap *repeats, Failure *failure) {
    const Run *run = survey->run;
    const uint64_t memory = budget_for_trim(&run->config.budget, TRIM_TABLES);
    return sightings_find_repeats(survey->passages, survey->run_firsts, run->data.threads, memory,
                                  repeat_map_add_passages, repeats, failure) &&
           (!survey->lines ||
            sightings_find_repeats(survey->lines, survey->run_firsts, run->data.threads, memory,
                                   repeat_map_add_lines, repeats, failure));
}

bool survey_repeats(Run *run, bool keeps_labels, RepeatMap *repeats, Failure *failure) {
    double start = clock_seconds();
    const Config *config = &run->config;
    const Threads threads = config->threads;
    const char *temp_dir = config->input.temp_dir;
    const uint64_t common_lines = config->job->settings.common_lines;
    const uint64_t memory =
        budget_for_trim(&config->budget, TRIM_SIGHTINGS) / (common_lines ? 2 : 1);
    const Plan plan = {.tokens = TOKENS_WORDS, .ngram = 1, .verify = VERIFY_NONE};
    TrimSurvey survey = {.run = run, .keeps_labels = keeps_labels};
    bool ok =
        corpus_init(&run->data.corpus, 0, config->budget.resident, temp_dir, failure) &&
        (survey.sketchers = sketchers_new(&plan, &config->input, threads.count, failure)) &&
        (survey.threads = memory_zeroed(threads.count, sizeof(SurveyThread), failure)) &&
        (survey.run_firsts = memory_zeroed(run->data.inputs.count, sizeof(uint64_t), failure)) &&
        (survey.passages = sightings_new(1, threads, memory, temp_dir, failure)) &&
        (!common_lines ||
         (survey.lines = sightings_new(common_lines, threads, memory, temp_dir, failure))) &&
        read_inputs(&survey, failure);
    for (unsigned thread = 0; survey.threads && thread < threads.count; thread++) {
        sighter_free(&survey.threads[thread].sighter);
        block_builder_free(&survey.threads[thread].labels);
    }
    free(survey.threads);
    sketchers_free(survey.sketchers);
    job_time(config->job, "read", start);
    job_count(config->job, "documents", survey.documents);

    start = clock_seconds();
    job_progress(config->job, &(dedup_progress){"matching", survey.documents,
                                                run->counters.inputs.bytes, (double)NAN});
    ok = ok && find_repeats(&survey, repeats, failure);
    run->data.temp_bytes +=
        sightings_temp_bytes(survey.passages) + sightings_temp_bytes(survey.lines);
    sightings_free(survey.passages);
    sightings_free(survey.lines);
    free(survey.run_firsts);
    ok = ok && repeat_map_sort(repeats, failure);
    job_time(config->job, "match", start);
    return ok;
}
