/* The commands that look at an index: info and check. */
#include "engine/index_options.h"
#include "engine/job/execute.h"
#include "engine/job/results.h"
#include "engine/stored_options.h"
#include "options/parse.h"
#include "options/table.h"
#include "output/number.h"

#include <stdio.h>

/* Writes named values, as lines for people or as one JSON object. */
typedef struct {
    Sink *sink;
    bool is_json, has_begun;
} Facts;

static void begin_fact(Facts *facts, const char *key) {
    if (facts->is_json)
        sink_printf(facts->sink, "%c\"%s\":", facts->has_begun ? ',' : '{', key);
    else
        sink_printf(facts->sink, "%s%-18s", facts->has_begun ? "\n" : "", key);
    facts->has_begun = true;
}

static void write_count_fact(Facts *facts, const char *key, uint64_t count) {
    begin_fact(facts, key);
    (facts->is_json ? write_integer : write_count)(facts->sink, count);
}

static void write_text_fact(Facts *facts, const char *key, const char *text, bool is_word) {
    begin_fact(facts, key);
    if (facts->is_json && is_word)
        escape_json(facts->sink, slice_of(text));
    else
        sink_puts(facts->sink, text);
}

/* A list is an array in JSON, and else a line for each value. */
static void write_stored_option(Facts *facts, const Manifest *manifest, const Option *option) {
    char key[32];
    (void)snprintf(key, sizeof key, "%s", option->about.name);
    for (char *hyphen; (hyphen = strchr(key, '-'));)
        *hyphen = '_';
    bool is_array = facts->is_json && option->about.is_repeatable;
    size_t written = 0;
    NamedValue named;
    for (size_t at = 0; manifest_next_option(manifest, &at, &named);) {
        if (strcmp(named.name, option->about.name) != 0)
            continue;
        if (!is_array || written == 0)
            begin_fact(facts, key);
        if (is_array)
            sink_puts(facts->sink, written++ ? "," : "[");
        (is_array ? escape_json : escape_terminal)(facts->sink, slice_of(named.value));
    }
    if (written > 0)
        sink_puts(facts->sink, "]");
}

static void write_info(Facts *facts, const Index *index) {
    const IndexPlan *plan = &index->manifest.plan;
    double threshold = ratio_value(plan->threshold);
    write_count_fact(facts, "documents", index->stored - index->removed);
    write_count_fact(facts, "tombstones", index->removed);
    write_count_fact(facts, "segments", index->segment_count);
    write_count_fact(facts, "bytes", index_bytes(index));
    begin_fact(facts, "threshold");
    write_number(facts->sink, threshold);
    begin_fact(facts, "miss_chance");
    write_decimal(facts->sink, banding_miss_chance((Banding){plan->bands, plan->rows}, threshold),
                  6);
    PlanOption options[PLAN_OPTION_COUNT];
    index_plan_options(plan, options);
    for (size_t i = 0; i < PLAN_OPTION_COUNT; i++)
        write_text_fact(facts, options[i].name, options[i].text, options[i].is_word);
    for (size_t row = 0; option_at(row); row++)
        write_stored_option(facts, &index->manifest, option_at(row));
    write_count_fact(facts, "ignored_shingles", index->manifest.ignored_count);
    if (index->manifest.common_count > 0)
        write_count_fact(facts, "common_shingles", index->manifest.common_count);
    write_text_fact(facts, "unicode", plan->unicode, true);
    write_count_fact(facts, "html_reader", plan->html_reader);
    write_count_fact(facts, "format_version", manifest_version(&index->manifest));
}

/* A damaged index is a failure, so this only ever says that all is well. */
static void write_verdict(Facts *facts, const Index *index) {
    write_text_fact(facts, "status", "ok", true);
    write_count_fact(facts, "documents", index->stored - index->removed);
    write_count_fact(facts, "bytes", index_bytes(index));
}

typedef struct {
    const char *folder;
    bool checks;
} Inspection;

static bool inspect(Job *job, void *argument, Failure *failure) {
    const Inspection *inspection = argument;
    Index index;
    Settings stored = {0}; /* loaded only to refuse an option that this release cannot show */
    bool ok = index_open(&index, inspection->folder, failure) &&
              stored_options_load(&index, &stored, failure) &&
              index_guard_outputs(job, &index, failure) && job_open_report(job, failure) &&
              (!inspection->checks || index_check(&index, job_threads(job), failure));
    if (ok) {
        Facts facts = {job->report, .is_json = job->settings.format == FORMAT_JSON};
        (inspection->checks ? write_verdict : write_info)(&facts, &index);
        sink_puts(facts.sink, facts.is_json ? "}\n" : "\n");
        index_record_stats(job, &index);
    }
    settings_free(&stored);
    index_close(&index);
    return ok;
}

dedup_status dedup_index_info(dedup_job *job, const char *index) {
    return job_run(job, "index info", inspect, &(Inspection){index, false});
}

dedup_status dedup_index_check(dedup_job *job, const char *index) {
    return job_run(job, "index check", inspect, &(Inspection){index, true});
}
