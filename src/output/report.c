/* The report as JSON, alone or inside its page. */
#include "output/report.h"

#include "output/page.h"

static const unsigned char PAGE[] = {
#include "output/report.html.inc"
    0};
static const unsigned char CHARTS[] = {
#include "output/report_charts.js.inc"
    0};
static const unsigned char SCRIPT[] = {
#include "output/report.js.inc"
    0};

static void free_notes(ClusterNotes *notes) {
    for (size_t i = 0; i < MAX_CLUSTERS; i++) {
        name_free(&notes->items[i].kept);
        name_free(&notes->items[i].farthest);
    }
}

void report_free(Report *report) {
    for (Level *level = report->levels; level < report->levels + MAX_LEVELS; level++) {
        free_notes(&level->largest);
        free_notes(&level->loosest);
        for (size_t i = 0; i < MAX_EXAMPLES; i++)
            pair_free(&level->examples[i]);
    }
    for (size_t i = 0; i < MAX_PASSAGES; i++)
        name_free(&report->shared.passages[i].source);
    free(report->inputs);
    buffer_free(&report->reason);
}

static void write_recall_keys(JsonWriter *json, const Recall *recall) {
    json_count(json, "pairs", recall->pairs);
    json_decimal(json, "value", recall->value);
    json_decimal(json, "low", recall->low);
    json_decimal(json, "high", recall->high);
}

static void write_histogram(JsonWriter *json, const Report *report) {
    json_open(json, "histogram", '[');
    for (size_t i = 0; i < report->bin_count; i++) {
        json_open(json, NULL, '{');
        json_number(json, "from", ratio_value(report->bins[i].from));
        json_number(json, "to",
                    ratio_value(report->bins[least(i + 1, report->bin_count - 1)].from));
        json_count(json, "pairs", report->bins[i].pairs);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_notes(JsonWriter *json, const char *key, const ClusterNotes *notes) {
    json_open(json, key, '[');
    for (const ClusterNote *note = notes->items; note < notes->items + notes->count; note++) {
        json_open(json, NULL, '{');
        json_count(json, "size", note->size);
        name_write_json(json, "kept", &note->kept);
        name_write_json(json, "farthest", &note->farthest);
        json_decimal(json, "jaccard", score_value(note->least));
        json_name(json, "kept_text", preview_text(&note->kept_text), false);
        json_name(json, "farthest_text", preview_text(&note->farthest_text), false);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_level(JsonWriter *json, const Report *report, const Level *level) {
    json_open(json, NULL, '{');
    json_number(json, "threshold", ratio_value(level->threshold));
    json_count(json, "pairs", level->pairs);
    json_count(json, "clusters", level->clusters);
    json_count(json, "duplicates", level->duplicates);
    json_count(json, "duplicate_bytes", level->duplicate_bytes);
    json_decimal(json, "duplicate_share", report_share_of(report, level->duplicate_bytes));
    json_count(json, "largest_cluster", level->largest.count ? level->largest.items[0].size : 0);
    json_number(json, "bands", level->bands ? (double)level->bands : (double)NAN);
    json_number(json, "rows", level->bands ? (double)level->rows : (double)NAN);
    json_open(json, "recall", '{');
    write_recall_keys(json, &level->recall);
    json_close(json, '}');
    write_notes(json, "largest", &level->largest);
    write_notes(json, "loosest", &level->loosest);
    json_open(json, "examples", '[');
    for (size_t i = 0; i < level->example_count; i++) {
        json_open(json, NULL, '{');
        pair_write_json(json, &level->examples[i]);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
}

static void write_inputs(JsonWriter *json, const Report *report) {
    json_open(json, "inputs", '[');
    for (size_t i = 0; i < report->input_count; i++) {
        const InputLoss *input = &report->inputs[i];
        json_open(json, NULL, '{');
        json_string(json, "name", slice_of(input->name));
        json_count(json, "documents", input->documents);
        json_open(json, "duplicates", '[');
        for (size_t level = 0; level < report->level_count; level++)
            json_count(json, NULL, input->duplicates[level]);
        json_close(json, ']');
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_recall(JsonWriter *json, const Report *report) {
    json_open(json, "recall", '{');
    json_count(json, "sample", report->sample);
    json_flag(json, "estimated", report->sample < report->documents - report->blank);
    write_recall_keys(json, &report->recall);
    json_open(json, "steps", '[');
    for (size_t i = 0; i < report->level_count; i++) {
        const Level *next = &report->levels[least(i + 1, report->level_count - 1)];
        json_open(json, NULL, '{');
        json_number(json, "from", ratio_value(report->levels[i].threshold));
        json_number(json, "to", ratio_value(next->threshold));
        write_recall_keys(json, &report->levels[i].step_recall);
        json_close(json, '}');
    }
    json_close(json, ']');
    json_close(json, '}');
}

static void write_passages(JsonWriter *json, const SharedText *shared) {
    json_open(json, "passages", '[');
    for (size_t i = 0; i < shared->passage_count; i++) {
        const SharedPassage *passage = &shared->passages[i];
        json_open(json, NULL, '{');
        json_count(json, "documents", passage->documents);
        json_count(json, "tokens", passage->tokens);
        json_name(json, "text", passage_quote(passage), false);
        name_write_json(json, "source", &passage->source);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_discounted(JsonWriter *json, const Report *report) {
    json_open(json, "sweep", '[');
    for (size_t i = 0; i < report->level_count; i++) {
        const DiscountedLevel *level = &report->shared.levels[i];
        json_open(json, NULL, '{');
        json_number(json, "threshold", ratio_value(report->levels[i].threshold));
        json_count(json, "clusters", level->clusters);
        json_count(json, "duplicates", level->duplicates);
        json_count(json, "duplicate_bytes", level->duplicate_bytes);
        json_decimal(json, "duplicate_share", report_share_of(report, level->duplicate_bytes));
        json_count(json, "largest_cluster", level->largest_cluster);
        json_count(json, "spared", level->spared);
        json_count(json, "newly_removed", level->newly_removed);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_shared_text(JsonWriter *json, const Report *report) {
    const SharedText *shared = &report->shared;
    if (shared->is_left_out) {
        json_null(json, "shared_text");
        return;
    }
    json_open(json, "shared_text", '{');
    json_count(json, "ignore_common", shared->most);
    json_flag(json, "applied", shared->is_applied);
    json_count(json, "common_shingles", shared->common_shingles);
    json_decimal(json, "common_share", shared->share);
    json_count(json, "documents", shared->documents);
    write_passages(json, shared);
    if (shared_text_has_levels(shared))
        write_discounted(json, report);
    else
        json_null(json, "sweep");
    json_close(json, '}');
}

static void write_report(JsonWriter *json, const Report *report) {
    json_open(json, NULL, '{');
    json_count(json, "documents", report->documents);
    json_count(json, "blank", report->blank);
    json_count(json, "text_bytes", report->bytes);
    json_number(json, "threshold", ratio_value(report->levels[report->chosen].threshold));
    json_string(json, "keep", slice_of(report->keep));
    json_string(json, "linkage", slice_of(report->linkage));
    json_open(json, "suggestion", '{');
    json_number(json, "threshold",
                report->has_suggestion ? ratio_value(report->levels[report->suggested].threshold)
                                       : (double)NAN);
    json_string(json, "reason", buffer_slice(&report->reason));
    json_close(json, '}');
    json_flag(json, "pairs_estimated", report->pairs_are_estimated);
    json_count(json, "pairs_checked", report->pairs_checked);
    write_histogram(json, report);
    json_open(json, "sweep", '[');
    for (size_t i = 0; i < report->level_count; i++)
        write_level(json, report, &report->levels[i]);
    json_close(json, ']');
    write_inputs(json, report);
    write_recall(json, report);
    curve_write_json(json, &report->curve);
    write_shared_text(json, report);
    json_close(json, '}');
}

void report_write_json(Sink *sink, const Report *report) {
    write_report(&(JsonWriter){.sink = sink}, report);
    sink_puts(sink, "\n");
}

static void write_page_data(JsonWriter *json, const void *report) {
    write_report(json, report);
}

void report_write_html(Sink *sink, const Report *report) {
    page_write(sink, &(PageTemplate){PAGE, {CHARTS, SCRIPT}, write_page_data}, report);
}
