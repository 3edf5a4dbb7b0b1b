/* The report command: one pass over the inputs, then what every threshold would do to them. */
#include "engine/job/execute.h"
#include "engine/job/results.h"
#include "engine/report/recall.h"
#include "engine/report/shared_text.h"
#include "engine/report/suggest.h"
#include "engine/report/threshold_sweep.h"
#include "engine/steps/count.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "output/report_text.h"
#include "output/text_layout.h"

enum {
    LEVEL_STEPS = 20,
    BIN_STEPS = 100,
    DOCUMENT_WORK = 100 /* what reading a document costs besides its shingles */
};

/* Sets the report's lowest and chosen thresholds. If --threshold is below --min-threshold, the one
 * that the user did not give takes the other's value. */
static bool choose_range(const Settings *settings, Ratio *lowest, Ratio *chosen, Failure *failure) {
    *lowest = settings->min_threshold;
    *chosen = settings->threshold;
    if (!ratio_is_below(*chosen, *lowest))
        return true;
    if (!settings_has(settings, "min-threshold"))
        *lowest = *chosen;
    else if (!settings_has(settings, "threshold"))
        *chosen = *lowest;
    else
        return fail(failure, FAILURE_USAGE,
                    "--threshold %s is below --min-threshold %s, where the report starts",
                    cell_threshold(ratio_value(*chosen)).text,
                    cell_threshold(ratio_value(*lowest)).text);
    return true;
}

/* Lists in order `lowest`, `chosen`, and the multiples of 1 / steps above `lowest`. */
static size_t list_cuts(Ratio lowest, Ratio chosen, uint64_t steps, Ratio *cuts) {
    size_t count = 0;
    cuts[count++] = lowest;
    for (uint64_t step = 1; step <= steps; step++) {
        Ratio cut = {step, steps};
        if (ratio_is_below(cuts[count - 1], chosen) && ratio_is_below(chosen, cut))
            cuts[count++] = chosen;
        if (ratio_is_below(cuts[count - 1], cut))
            cuts[count++] = cut;
    }
    return count;
}

static void lay_out(Report *report, Ratio lowest, Ratio chosen) {
    Ratio cuts[MAX_BINS];
    report->bin_count = list_cuts(lowest, chosen, BIN_STEPS, cuts);
    for (size_t i = 0; i < report->bin_count; i++)
        report->bins[i].from = cuts[i];
    report->level_count = list_cuts(lowest, chosen, LEVEL_STEPS, cuts);
    for (size_t i = 0; i < report->level_count; i++) {
        Banding banding = default_banding(cuts[i]);
        report->levels[i] =
            (Level){.threshold = cuts[i], .bands = banding.bands, .rows = banding.rows};
        report->chosen += ratio_is_below(cuts[i], chosen);
    }
}

static bool describe_corpus(Reporter *reporter, Failure *failure) {
    static const char *const keep_rules[] = {"first", "longest", "shortest", "max", "min"};
    const Run *run = &reporter->run;
    Report *report = &reporter->report;
    report->documents = run->data.corpus.count;
    report->blank = run->data.corpus.blank;
    report->keep = keep_rules[run->config.job->settings.keep];
    report->linkage = run->config.job->settings.linkage == LINKAGE_DIRECT ? "direct" : "chain";
    report->curve = describe_curve(run->config.plan.banding);
    for (uint64_t number = 0; number < run->data.corpus.count; number++) {
        Document document;
        if (!corpus_document(&run->data.corpus, number, &document, failure))
            return false;
        report->bytes += document.record.bytes;
        reporter->read_work += document.record.size + DOCUMENT_WORK;
    }
    return true;
}

/* A level has the pairs of its bins and those above. An estimate is raised where it falls short of
 * one pair for each duplicate. */
static void sum_pairs(Report *report) {
    uint64_t pairs = 0;
    size_t bin = report->bin_count;
    for (size_t i = report->level_count; i-- > 0;) {
        Level *level = &report->levels[i];
        while (bin > 0 && !ratio_is_below(report->bins[bin - 1].from, level->threshold))
            pairs += report->bins[--bin].pairs;
        if (report->pairs_are_estimated && pairs < level->duplicates) {
            report->bins[bin].pairs += level->duplicates - pairs;
            pairs = level->duplicates;
        }
        level->pairs = pairs;
    }
}

static bool compile(Reporter *reporter, OutputFormat format, Failure *failure) {
    bool is_text = format == FORMAT_TEXT;
    reporter->example_count = is_text ? 1 : MAX_EXAMPLES;
    reporter->example_limits =
        is_text ? (DiffLimits){5, 8, 300, 2} : (DiffLimits){12, 30, 3000, 10};

    if (!step_count(&reporter->run, failure) ||
        !step_sketch(&reporter->run.config, &reporter->run.data, &reporter->run.counters,
                     failure) ||
        !describe_corpus(reporter, failure) || !report_recall(reporter, failure) ||
        !report_sweep(reporter, failure))
        return false;
    sum_pairs(&reporter->report);
    return report_suggest(&reporter->report, failure) && report_shared_text(reporter, failure);
}

static bool make_report(Job *job, void *argument, Failure *failure) {
    static void (*const writers[])(Sink *, const Report *) = {[FORMAT_TEXT] = report_write_text,
                                                              [FORMAT_JSON] = report_write_json,
                                                              [FORMAT_HTML] = report_write_html};
    (void)argument;
    Ratio lowest;
    Ratio chosen;
    if (!choose_range(&job->settings, &lowest, &chosen, failure))
        return false;
    Reporter *reporter = memory_zeroed(1, sizeof *reporter, failure);
    if (!reporter)
        return false;
    lay_out(&reporter->report, lowest, chosen);
    OutputFormat format = job->settings.format;
    bool ok = step_open(&reporter->run, job,
                        (RunNeeds){.threshold = &lowest, .rereads_sets = true, .keeps_text = true},
                        failure) &&
              job_open_report(job, failure) && compile(reporter, format, failure);
    if (ok)
        writers[format](job->report, &reporter->report);
    report_free(&reporter->report);
    free(reporter->levels_removed_at);
    run_close(&reporter->run);
    free(reporter);
    return ok;
}

dedup_status dedup_report(dedup_job *job) {
    return job_run(job, "report", make_report, NULL);
}
