#include "engine/index_options.h"

#include "engine/ignored_texts.h"
#include "engine/job/output_guard.h"
#include "engine/stored_options.h"
#include "input/html/visible_text.h"
#include "options/table.h"
#include "options/word_list.h"

#include <stdio.h>

/* These numbers are stored, so they can never change. */
_Static_assert(TOKENS_WORDS == 0 && TOKENS_CHARS == 1 && TOKENS_CODE == 2 && TOKENS_SYMBOLS == 3 &&
                   TOKENS_AUTO == 4,
               "stored");
_Static_assert(HASH_MULTIPLY_SHIFT == 0 && HASH_MOD_PRIME == 1, "stored");
_Static_assert((int)VERIFY_EXACT == INDEX_EXACT && (int)VERIFY_ESTIMATE == INDEX_ESTIMATE,
               "stored");
_Static_assert((int)MAX_NGRAM == INDEX_MAX_NGRAM && (int)MAX_HASHES == INDEX_MAX_HASHES,
               "an index must hold every plan, and the engine must run every index");

static PlanOption plan_option(const char *name, uint64_t number) {
    const char *choices = option_at(option_row(name))->about.choices;
    PlanOption option = {.name = name, .number = number, .is_word = choices != NULL};
    if (!option.is_word)
        (void)snprintf(option.text, sizeof option.text, "%" PRIu64, number);
    for (uint64_t i = 0; option.is_word && i <= number; i++) {
        Slice word = words_next(&choices);
        (void)snprintf(option.text, sizeof option.text, "%.*s", (int)word.size, word.data);
    }
    return option;
}

void index_plan_options(const IndexPlan *plan, PlanOption options[PLAN_OPTION_COUNT]) {
    const PlanOption all[PLAN_OPTION_COUNT] = {
        plan_option("verify", plan->verify), plan_option("tokens", plan->tokens),
        plan_option("ngram", plan->ngram),   plan_option("hash", plan->family),
        plan_option("seed", plan->seed),     plan_option("bands", plan->bands),
        plan_option("rows", plan->rows),
    };
    memcpy(options, all, sizeof all);
}

static IndexPlan stored_form(const Plan *plan) {
    IndexPlan stored = {.tokens = plan->tokens,
                        .ngram = plan->ngram,
                        .family = plan->family,
                        .verify = plan->verify,
                        .bands = (uint32_t)plan->banding.bands,
                        .rows = (uint32_t)plan->banding.rows,
                        .seed = plan->seed,
                        .threshold = plan->threshold,
                        .html_reader = HTML_READER_VERSION};
    (void)snprintf(stored.unicode, sizeof stored.unicode, "%s", shingler_unicode_version());
    return stored;
}

/* Replaces a manifest's list with the members of the set, in ascending order. */
static bool list_shingles(const PerfectSet *set, uint64_t **list, size_t *count, Failure *failure) {
    Numbers sorted = {memory_new(set->count, sizeof(uint64_t), failure), set->count, set->count};
    if (!sorted.items)
        return false;
    perfect_list(set, sorted.items);
    numbers_sort(&sorted);
    free(*list);
    *list = sorted.items;
    *count = sorted.count;
    return true;
}

bool index_plan_record(const Config *config, Manifest *manifest, Failure *failure) {
    if (config->plan.verify == VERIFY_NONE)
        return fail(failure, FAILURE_USAGE,
                    "an index always scores its matches; for a small one, use --verify estimate");
    manifest->plan = stored_form(&config->plan);
    return list_shingles(&config->plan.ignored, &manifest->ignored, &manifest->ignored_count,
                         failure) &&
           list_shingles(&config->plan.common, &manifest->common, &manifest->common_count,
                         failure) &&
           stored_options_record(config_stored_options(config), manifest, failure);
}

/* ---- Agreement ---- */

/* An index of words may stand beside one of auto. A shingle with a symbol is in none of its sets,
 * so it can only lose matches that it would find alone. */
static bool is_words_beside_auto(const Config *config, const Index *index) {
    return config->adopted && config->plan.tokens == TOKENS_AUTO &&
           index->manifest.plan.tokens == TOKENS_WORDS &&
           !settings_has(&config->job->settings, "tokens");
}

/* Unless the plan is settled, only the options that the user gave must agree. */
static bool check_options(const Config *config, const Index *index, bool is_settled,
                          Failure *failure) {
    const Settings *settings = &config->job->settings;
    const IndexPlan *theirs = &index->manifest.plan;
    if (settings->stream)
        return fail(failure, FAILURE_USAGE,
                    "%s: --stream cannot verify pairs, and with an index's bands it would remove "
                    "many documents that are not duplicates; leave out --stream",
                    index->folder);
    if (settings_use_no_bands(settings) && theirs->verify != VERIFY_EXACT)
        return fail(failure, FAILURE_USAGE,
                    "%s: the index was built with --verify estimate, and has no shingles for "
                    "%s; leave that out",
                    index->folder, settings->exhaustive ? "--exhaustive" : "--measure containment");
    IndexPlan ours = stored_form(&config->plan);
    if (settings_use_no_bands(settings)) {
        ours.bands = theirs->bands;
        ours.rows = theirs->rows;
    }
    if (is_words_beside_auto(config, index))
        ours.tokens = theirs->tokens;
    PlanOption built[PLAN_OPTION_COUNT], asked[PLAN_OPTION_COUNT];
    index_plan_options(theirs, built);
    index_plan_options(&ours, asked);
    for (size_t i = 0; i < PLAN_OPTION_COUNT; i++) {
        bool is_given = settings_has(settings, built[i].name);
        if (built[i].number != asked[i].number && (is_given || is_settled))
            return fail(failure, FAILURE_USAGE, "%s: the index was built with --%s %s, not %s; %s",
                        index->folder, built[i].name, built[i].text, asked[i].text,
                        is_given ? "leave that option out, or build another index"
                                 : "the indexes of one run must be built alike");
    }
    return stored_options_check(index, settings, settings, failure) &&
           (!is_settled ||
            stored_options_check(index, config_stored_options(config), NULL, failure));
}

static bool includes(const PerfectSet *set, const uint64_t *shingles, size_t count) {
    bool agrees = (count > 0) == (set->count > 0);
    for (size_t i = 0; agrees && i < count; i++)
        agrees = perfect_drop_members(set, &(uint64_t){shingles[i]}, 1) == 0;
    return agrees;
}

static bool has_members(const PerfectSet *set, const uint64_t *shingles, size_t count) {
    return count == set->count && includes(set, shingles, count);
}

static bool check_common(const Config *config, const Index *index, Failure *failure) {
    return has_members(&config->plan.common, index->manifest.common,
                       index->manifest.common_count) ||
           fail(failure, FAILURE_USAGE,
                "%s: --ignore-common found other shingles in this index than in the run's first; "
                "put their documents in one index, or run against each in turn",
                index->folder);
}

static bool check_ignored(const Config *config, const Index *index, Failure *failure) {
    const Manifest *manifest = &index->manifest;
    /* Under auto a template has the shingles of its words, and more. */
    return (is_words_beside_auto(config, index) ? includes : has_members)(
               &config->plan.ignored, manifest->ignored, manifest->ignored_count) ||
           fail(failure, FAILURE_USAGE, "%s: the index was built with %s --ignore-text; %s",
                index->folder, manifest->ignored_count ? "another" : "no",
                config->job->settings.ignore_text.count
                    ? "leave that option out, or build another index"
                    : "the indexes of one run must be built alike");
}

static void warn_of_unicode(const Config *config, const Index *index) {
    const char *built = index->manifest.plan.unicode;
    if (strcmp(built, shingler_unicode_version()) != 0)
        job_warn(config->job,
                 "%s: the index was built under Unicode %s, and this is %s; text with characters "
                 "that only one of them has may match less closely until the index is built again",
                 index->folder, built, shingler_unicode_version());
}

void index_plan_note_html_reader(Config *config, const Index *index) {
    if (index->manifest.plan.html_reader != HTML_READER_VERSION)
        config->input.other_html_reader = index->folder;
}

bool index_plan_adopt(Config *config, const Index *index, Failure *failure) {
    if (!check_options(config, index, false, failure))
        return false;
    const Settings *settings = &config->job->settings;
    const Manifest *manifest = &index->manifest;
    const IndexPlan *stored = &manifest->plan;
    Plan *plan = &config->plan;
    plan->tokens = stored->tokens;
    plan->ngram = stored->ngram;
    plan->family = stored->family;
    plan->seed = stored->seed;
    plan->verify = stored->verify;
    if (!settings_has(settings, "threshold"))
        plan->threshold = stored->threshold;
    if (!settings_use_no_bands(settings))
        plan->banding = (Banding){stored->bands, stored->rows};
    warn_of_unicode(config, index);
    index_plan_note_html_reader(config, index);
    if (!(config->adopted = memory_new(1, sizeof *config->adopted, failure)) ||
        !stored_options_load(index, config->adopted, failure) ||
        !config_apply_stored_options(config, failure) ||
        (manifest->common_count > 0 &&
         !perfect_build(&plan->common, manifest->common, manifest->common_count, failure)))
        return false;
    if (plan->is_exact && (stored->verify != INDEX_EXACT || stored->bands != plan->banding.bands ||
                           stored->rows != plan->banding.rows))
        return fail(failure, FAILURE_INPUT,
                    "%s: damaged (its bands are not those of --exact); restore it from a copy, or "
                    "make it again",
                    index->folder);
    if (settings->ignore_text.count == 0)
        return perfect_build(&config->plan.ignored, manifest->ignored, manifest->ignored_count,
                             failure);
    return ignored_texts_load(config, failure) && check_ignored(config, index, failure);
}

bool index_plan_confirm(const Config *config, const Index *index, Failure *failure) {
    warn_of_unicode(config, index);
    return check_options(config, index, true, failure) && check_ignored(config, index, failure) &&
           check_common(config, index, failure);
}

void index_plan_warn_of_tokens(const Config *config, const Index *index) {
    if (is_words_beside_auto(config, index))
        job_warn(config->job,
                 "%s: the index was built with --tokens words and another with auto, which the run "
                 "takes; texts of under %d words with symbols may miss their "
                 "copies in it, unless you build it again or run against it alone",
                 index->folder, AUTO_WORDS);
}

/* ---- The threshold ---- */

typedef struct {
    char text[24];
} Digits;

/* A threshold is a decimal of at most 18 places, so this is how the user wrote it. */
static Digits digits_of(Ratio ratio) {
    Digits digits = {{ratio.numerator == ratio.denominator ? '1' : '0'}};
    uint64_t rest = ratio.numerator % ratio.denominator;
    for (size_t at = 2; rest && at < 20; rest = rest * 10 % ratio.denominator) {
        digits.text[1] = '.';
        digits.text[at++] = (char)('0' + rest * 10 / ratio.denominator);
    }
    return digits;
}

bool index_plan_confirm_threshold(const Config *config, const Index *index, Failure *failure) {
    Ratio built = index->manifest.plan.threshold;
    Ratio asked = config->plan.threshold;
    return !(ratio_is_below(built, asked) || ratio_is_below(asked, built)) ||
           fail(failure, FAILURE_USAGE,
                "%s: the index was built with --threshold %s, not %s; leave that option out here, "
                "and give it to each query",
                index->folder, digits_of(built).text, digits_of(asked).text);
}

void index_plan_warn_of_misses(const Config *config, const Index *index) {
    const Plan *plan = &config->plan;
    Ratio built = index->manifest.plan.threshold;
    if (!plan->banding.bands || !ratio_is_below(plan->threshold, built))
        return;
    double chance = banding_miss_chance(plan->banding, ratio_value(plan->threshold));
    if (chance > BANDING_MISS_CHANCE)
        job_warn(config->job,
                 "%s: the index's bands suit --threshold %s, and miss up to %d%% of the pairs at "
                 "%s; build it with that threshold to find them",
                 index->folder, digits_of(built).text, (int)ceil(100 * chance),
                 digits_of(plan->threshold).text);
}

/* ---- The job ---- */

static bool guard_file(const Job *job, char *path, Failure *failure) {
    InputEntry entry = {.path = path};
    return job_guard_inputs(job, &(InputList){.entries = &entry, .count = 1}, failure);
}

bool index_guard_outputs(const Job *job, const Index *index, Failure *failure) {
    char *manifest = memory_printf(failure, "%s/" INDEX_MANIFEST_NAME, index->folder);
    bool ok = manifest && guard_file(job, manifest, failure);
    free(manifest);
    for (size_t i = 0; ok && i < index->segment_count; i++)
        ok = guard_file(job, index->segments[i].file.path, failure);
    return ok;
}

void index_record_stats(Job *job, const Index *index) {
    job_count(job, "stored", index->stored - index->removed);
    job_count(job, "segments", index->segment_count);
    job_count(job, "index_bytes", index_bytes(index));
}
