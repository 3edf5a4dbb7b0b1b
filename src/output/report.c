/* The report as JSON, alone or inside its page. */
#include "output/report.h"

static const unsigned char PAGE[] = {
#include "output/report.html.inc"
    0};
static const unsigned char STYLE[] = {
#include "output/report.css.inc"
    0};
static const unsigned char CHARTS[] = {
#include "output/report_charts.js.inc"
    0};
static const unsigned char SCRIPT[] = {
#include "output/report.js.inc"
    0};

static void free_notes(ClusterNotes *notes) {
    for (size_t i = 0; i < MOST_CLUSTERS; i++) {
        name_free(&notes->items[i].kept);
        name_free(&notes->items[i].farthest);
    }
}

void report_free(Report *report) {
    for (Level *level = report->levels; level < report->levels + MOST_LEVELS; level++) {
        free_notes(&level->largest);
        free_notes(&level->loosest);
        for (size_t i = 0; i < MOST_EXAMPLES; i++)
            pair_free(&level->examples[i]);
    }
    free(report->inputs);
    buffer_free(&report->reason);
}

static void write_recall_keys(Tree *tree, const Recall *recall) {
    tree_count(tree, "pairs", recall->pairs);
    tree_decimal(tree, "value", recall->value);
    tree_decimal(tree, "low", recall->low);
    tree_decimal(tree, "high", recall->high);
}

static void write_histogram(Tree *tree, const Report *report) {
    tree_open(tree, "histogram", '[');
    for (size_t i = 0; i < report->bin_count; i++) {
        tree_open(tree, NULL, '{');
        tree_number(tree, "from", ratio_value(report->bins[i].from));
        tree_number(tree, "to",
                    ratio_value(report->bins[least(i + 1, report->bin_count - 1)].from));
        tree_count(tree, "pairs", report->bins[i].pairs);
        tree_close(tree, '}');
    }
    tree_close(tree, ']');
}

static void write_notes(Tree *tree, const char *key, const ClusterNotes *notes) {
    tree_open(tree, key, '[');
    for (const ClusterNote *note = notes->items; note < notes->items + notes->count; note++) {
        tree_open(tree, NULL, '{');
        tree_count(tree, "size", note->size);
        name_write_json(tree, "kept", &note->kept);
        name_write_json(tree, "farthest", &note->farthest);
        tree_decimal(tree, "jaccard", score_value(note->least));
        tree_close(tree, '}');
    }
    tree_close(tree, ']');
}

static void write_level(Tree *tree, const Report *report, const Level *level) {
    tree_open(tree, NULL, '{');
    tree_number(tree, "threshold", ratio_value(level->threshold));
    tree_count(tree, "pairs", level->pairs);
    tree_count(tree, "clusters", level->clusters);
    tree_count(tree, "duplicates", level->duplicates);
    tree_count(tree, "duplicate_bytes", level->duplicate_bytes);
    tree_decimal(tree, "duplicate_share",
                 (double)level->duplicate_bytes / (double)greatest(report->bytes, 1));
    tree_count(tree, "largest_cluster", level->largest.count ? level->largest.items[0].size : 0);
    tree_number(tree, "bands", level->bands ? (double)level->bands : (double)NAN);
    tree_number(tree, "rows", level->bands ? (double)level->rows : (double)NAN);
    tree_open(tree, "recall", '{');
    write_recall_keys(tree, &level->recall);
    tree_close(tree, '}');
    write_notes(tree, "largest", &level->largest);
    write_notes(tree, "loosest", &level->loosest);
    tree_open(tree, "examples", '[');
    for (size_t i = 0; i < level->example_count; i++) {
        tree_open(tree, NULL, '{');
        pair_write_json(tree, &level->examples[i]);
        tree_close(tree, '}');
    }
    tree_close(tree, ']');
    tree_close(tree, '}');
}

static void write_inputs(Tree *tree, const Report *report) {
    tree_open(tree, "inputs", '[');
    for (size_t i = 0; i < report->input_count; i++) {
        const InputLoss *input = &report->inputs[i];
        tree_open(tree, NULL, '{');
        tree_string(tree, "name", slice_of(input->name));
        tree_count(tree, "documents", input->documents);
        tree_open(tree, "duplicates", '[');
        for (size_t level = 0; level < report->level_count; level++)
            tree_count(tree, NULL, input->duplicates[level]);
        tree_close(tree, ']');
        tree_close(tree, '}');
    }
    tree_close(tree, ']');
}

static void write_recall(Tree *tree, const Report *report) {
    tree_open(tree, "recall", '{');
    tree_count(tree, "sample", report->sample);
    tree_flag(tree, "estimated", report->sample < report->documents - report->blank);
    write_recall_keys(tree, &report->recall);
    tree_open(tree, "steps", '[');
    for (size_t i = 0; i < report->level_count; i++) {
        const Level *next = &report->levels[least(i + 1, report->level_count - 1)];
        tree_open(tree, NULL, '{');
        tree_number(tree, "from", ratio_value(report->levels[i].threshold));
        tree_number(tree, "to", ratio_value(next->threshold));
        write_recall_keys(tree, &report->levels[i].step_recall);
        tree_close(tree, '}');
    }
    tree_close(tree, ']');
    tree_close(tree, '}');
}

static void write_tree(Tree *tree, const Report *report) {
    tree_open(tree, NULL, '{');
    tree_count(tree, "documents", report->documents);
    tree_count(tree, "blank", report->blank);
    tree_count(tree, "text_bytes", report->bytes);
    tree_number(tree, "threshold", ratio_value(report->levels[report->chosen].threshold));
    tree_string(tree, "keep", slice_of(report->keep));
    tree_string(tree, "linkage", slice_of(report->linkage));
    tree_open(tree, "suggestion", '{');
    tree_number(tree, "threshold",
                report->has_suggestion ? ratio_value(report->levels[report->suggested].threshold)
                                       : (double)NAN);
    tree_string(tree, "reason", buffer_slice(&report->reason));
    tree_close(tree, '}');
    tree_flag(tree, "pairs_estimated", report->pairs_are_estimated);
    tree_count(tree, "pairs_checked", report->pairs_checked);
    write_histogram(tree, report);
    tree_open(tree, "sweep", '[');
    for (size_t i = 0; i < report->level_count; i++)
        write_level(tree, report, &report->levels[i]);
    tree_close(tree, ']');
    write_inputs(tree, report);
    write_recall(tree, report);
    curve_write_json(tree, &report->curve);
    tree_close(tree, '}');
}

void report_write_json(Sink *sink, const Report *report) {
    write_tree(&(Tree){.sink = sink}, report);
    sink_puts(sink, "\n");
}

/* Writes the page up to `mark`, and returns what follows it. */
static const char *write_up_to(Sink *sink, const char *page, const char *mark) {
    const char *found = strstr(page, mark);
    sink_write(sink, page, (size_t)(found - page));
    return found + strlen(mark);
}

void report_write_html(Sink *sink, const Report *report) {
    const char *rest = write_up_to(sink, (const char *)PAGE, "/* report.css */");
    sink_puts(sink, (const char *)STYLE);
    rest = write_up_to(sink, rest, "/* the report's JSON */");
    write_tree(&(Tree){.sink = sink, .is_in_html = true}, report);
    rest = write_up_to(sink, rest, "/* report_charts.js and report.js */");
    sink_puts(sink, (const char *)CHARTS);
    sink_puts(sink, (const char *)SCRIPT);
    sink_puts(sink, rest);
}
