/* The commands that look at an index: info and check. */
#include "engine/index_options.h"
#include "engine/job/execute.h"
#include "engine/job/results.h"
#include "output/number.h"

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
    write_count_fact(facts, "ignored_shingles", index->manifest.ignored_count);
    write_text_fact(facts, "unicode", plan->unicode, true);
    write_count_fact(facts, "format_version", INDEX_FORMAT_VERSION);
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
    bool ok = index_open(&index, inspection->folder, failure) &&
              index_guard_outputs(job, &index, failure) && job_open_report(job, failure) &&
              (!inspection->checks || index_check(&index, job_threads(job), failure));
    if (ok) {
        Facts facts = {job->report, .is_json = job->settings.format == FORMAT_JSON};
        (inspection->checks ? write_verdict : write_info)(&facts, &index);
        sink_puts(facts.sink, facts.is_json ? "}\n" : "\n");
        index_record_stats(job, &index);
    }
    index_close(&index);
    return ok;
}

dedup_status dedup_index_info(dedup_job *job, const char *index) {
    return job_run(job, "index info", inspect, &(Inspection){index, false});
}

dedup_status dedup_index_check(dedup_job *job, const char *index) {
    return job_run(job, "index check", inspect, &(Inspection){index, true});
}
