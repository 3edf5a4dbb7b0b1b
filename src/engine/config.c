#include "engine/config.h"

#include "hash/digest.h"
#include "input/extract/extractor.h"
#include "options/parse.h"
#include "options/table.h"

#include <malloc.h>

typedef bool BandingChoice(Banding *banding, double threshold, size_t most_hashes);

/* Advises only what this command, with these options, would take. */
static bool refuse_threshold(const Job *job, BandingChoice *choose, Ratio threshold,
                             Failure *failure) {
    const Settings *settings = &job->settings;
    double enough = 1e-4;
    while (enough < 1 && !choose(&(Banding){settings->bands, 0}, enough, MAX_HASHES))
        enough *= 10;
    bool is_least =
        ratio_is_below(threshold, settings->threshold) ||
        (settings_has(settings, "min-threshold") && !settings_has(settings, "threshold"));
    failure_set(failure, FAILURE_USAGE,
                "a threshold of %g takes more than %d hashes; raise it to --%sthreshold %g",
                ratio_value(threshold), MAX_HASHES, is_least ? "min-" : "", enough);
    if (option_applies(option_at(option_row("exhaustive")), job->command) && !settings->stream &&
        settings->verify == VERIFY_EXACT && !settings->bands)
        failure_append(failure, ", or use --exhaustive");
    return false;
}

static bool refuse_rows(Banding given, Failure *failure) {
    if (given.bands && given.rows)
        return fail(
            failure, FAILURE_USAGE,
            "--bands %zu --rows %zu makes %zu hashes, and the most is %d; lower one of them",
            given.bands, given.rows, given.bands * given.rows, MAX_HASHES);
    return fail(failure, FAILURE_USAGE,
                "with --rows %zu, finding 99%% of the pairs at the threshold takes more than "
                "%d hashes; use fewer rows, or give --bands too",
                given.rows, MAX_HASHES);
}

bool plan_choose(Plan *plan, const Job *job, Ratio threshold, Failure *failure) {
    const Settings *settings = &job->settings;
    *plan = (Plan){.tokens = settings->tokens,
                   .ngram = (unsigned)settings->ngram,
                   .family = settings->hash,
                   .seed = settings->seed,
                   .verify = settings->stream ? VERIFY_NONE : settings->verify,
                   .threshold = threshold,
                   .keep = settings->keep,
                   .shows_text = settings->show};
    if (settings_use_no_bands(settings) || settings->finds_leaks)
        return true;
    const Banding given = {settings->bands, settings->rows};
    plan->banding = given;
    BandingChoice *choose = plan->verify == VERIFY_NONE ? banding_centred : banding_for_recall;
    return choose(&plan->banding, ratio_value(threshold), MAX_HASHES) ||
           (given.rows ? refuse_rows(given, failure)
                       : refuse_threshold(job, choose, threshold, failure));
}

static void pass_on_warning(void *job, const char *message) {
    job_warn(job, "%s", message);
}

static ReferenceOptions reference_options(const Settings *settings) {
    ReferenceOptions options = {settings->input_format, settings->against_text_fields,
                                settings->against_id_field};
    const FileFormat *inherited = format_for_option(options.format);
    /* Inputs of plain lines must not make plain lines of references whose fields are named. */
    if ((options.text_fields.count || options.id_field) && !inherited->has_fields &&
        !inherited->is_archive)
        options.format = INPUT_AUTO;
    if (settings_has(settings, "against-format"))
        options.format = settings->against_format;
    return options;
}

static InputOptions input_options(const Config *config) {
    const Settings *settings = &config->job->settings;
    const char *temp_dir = settings->temp_dir ? settings->temp_dir : getenv("TMPDIR");
    return (InputOptions){.against = reference_options(settings),
                          .format = settings->input_format,
                          .text_fields = settings->text_fields,
                          .include = settings->include,
                          .exclude = settings->exclude,
                          .id_field = settings->id_field,
                          .encoding = settings->encoding,
                          .rank_field = settings->keep_field,
                          .records = settings->records,
                          .lacks_header = settings->no_header,
                          .follows_links = settings->follow_links,
                          .extracts = settings->extract,
                          .extract_seconds = settings->extract_timeout,
                          .extractor = config->job->extractor,
                          .delimiter = settings->delimiter,
                          .skip_damaged = settings->on_error != 0,
                          .batch_bytes = config->budget.batch_bytes,
                          .memory_limit = config->budget.total / (settings->memory ? 4 : 1),
                          .temp_dir = temp_dir && *temp_dir ? temp_dir : "/tmp",
                          .kernel = config->kernel,
                          .cancel = config->threads.cancel,
                          .warn = pass_on_warning,
                          .warn_context = config->job};
}

/* Equal digests are sets at a Jaccard of 1, so every later step serves as it is. */
static bool make_exact(Config *config, Failure *failure) {
    if (config_is_containment(config))
        return fail(failure, FAILURE_USAGE,
                    "the index was built with --exact, and has no shingles for --measure "
                    "containment; leave that out, or give --against the documents themselves");
    Plan *plan = &config->plan;
    plan->is_exact = true;
    plan->threshold = (Ratio){1, 1};
    plan->banding = (Banding){1, sizeof(uint64_t) / sizeof(uint32_t)};
    return settings_check_exact(&config->job->settings, "the index was built with --exact, which",
                                failure) &&
           digest_check_library(failure);
}

static bool take_text_rules(Plan *plan, const Settings *stored, Failure *failure) {
    const Strings *sources = &stored->ignore_patterns;
    plan->folds_accents = stored->fold_accents;
    patterns_free(plan->patterns);
    plan->patterns =
        sources->count ? patterns_compile(sources->items, sources->count, failure) : NULL;
    return sources->count == 0 || plan->patterns != NULL;
}

bool config_apply_stored_options(Config *config, Failure *failure) {
    const Settings *stored = config_stored_options(config);
    if (stored->group_by.count > INPUT_MAX_GROUP_FIELDS)
        return fail(failure, FAILURE_USAGE, "--group-by takes at most %d fields",
                    INPUT_MAX_GROUP_FIELDS);
    config->plan.counts_shingles = stored->ignore_common > 0;
    config->input.group_fields = stored->group_by;
    config->plan.min_words = stored->min_words;
    return take_text_rules(&config->plan, stored, failure) &&
           (!stored->exact || make_exact(config, failure));
}

bool config_init(Config *config, Job *job, Ratio threshold, Failure *failure) {
    *config = (Config){.job = job, .threads = job_threads(job)};
    if (!kernel_choose(&config->kernel, failure) ||
        !budget_make(&config->budget, &job->settings, config->threads.count, failure))
        return false;
    config->threads.count = config->budget.threads;
    compressor_pool_limit(job->compressors, config->threads.count, budget_output(&config->budget));
    config->input = input_options(config);
    return extractor_set_converters(job->extractor, &job->settings.converters, failure) &&
           plan_choose(&config->plan, job, threshold, failure) &&
           config_apply_stored_options(config, failure);
}

void config_return_memory(const Config *config) {
#ifdef __GLIBC__
    if (config->job->settings.memory)
        (void)malloc_trim(0);
#else
    (void)config;
#endif
}

void config_limit_output(const Config *config, uint64_t held) {
    compressor_pool_lend(config->job->compressors, held);
    config_return_memory(config);
}

void config_free(Config *config) {
    perfect_free(&config->plan.ignored);
    perfect_free(&config->plan.common);
    patterns_free(config->plan.patterns);
    config->plan.patterns = NULL;
    if (config->adopted)
        settings_free(config->adopted);
    free(config->adopted);
    config->adopted = NULL;
}
