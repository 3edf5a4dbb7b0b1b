#include "output/report_text.h"

#include "output/number.h"
#include "output/text_layout.h"

enum { BAR_WIDTH = 48, MAX_INPUTS = 20 };

static Cell threshold_of(const Level *level) {
    return cell_threshold(ratio_value(level->threshold));
}

static bool is_last(const Report *report, const Level *level) {
    return level == &report->levels[report->level_count - 1];
}

static Cell step_of(const Report *report, const Level *level) {
    if (is_last(report, level))
        return threshold_of(level);
    return cell_of("%s-%s", threshold_of(level).text, threshold_of(level + 1).text);
}

static uint64_t pairs_in_step(const Report *report, const Level *level) {
    return level->pairs - (is_last(report, level) ? 0 : level[1].pairs);
}

/* An estimate is rounded to three digits. */
static Cell pairs_cell(const Report *report, uint64_t pairs) {
    if (!report->pairs_are_estimated)
        return cell_count(pairs);
    uint64_t unit = 1;
    while (pairs / unit >= 1000)
        unit *= 10;
    return cell_of("~%s", cell_count((pairs + unit / 2) / unit * unit).text);
}

static bool is_sampled(const Report *report) {
    return report->sample < report->documents - report->blank;
}

static Cell recall_cell(const Report *report, const Recall *recall) {
    if (!recall->pairs)
        return cell_of("-");
    if (!is_sampled(report))
        return cell_percent(recall->value);
    return cell_of("%s (%s to %s)", cell_percent(recall->value).text,
                   cell_percent(recall->low).text, cell_percent(recall->high).text);
}

static void write_overview(Sink *sink, const Report *report) {
    sink_printf(sink, "%s, ", cell_noun(report->documents, "document").text);
    write_bytes(sink, report->bytes);
    sink_printf(sink, " of text, matched from %s up ", threshold_of(report->levels).text);
    if (report->curve.bands)
        sink_printf(sink, "with %zu bands x %zu rows\n", report->curve.bands, report->curve.rows);
    else
        sink_puts(sink, "exhaustively\n");
    Cell suggested = threshold_of(&report->levels[report->suggested]);
    layout_heading(
        sink,
        cell_of("Suggested threshold: %s", report->has_suggestion ? suggested.text : "none").text);
    layout_prose(sink, "%s", report->reason.data);
}

static void write_histogram(Sink *sink, const Report *report) {
    const Level *end = report->levels + report->level_count;
    uint64_t most = 1;
    for (const Level *level = report->levels; level < end; level++)
        most = greatest(most, pairs_in_step(report, level));
    layout_heading(sink, "Pairs by Jaccard");
    for (const Level *level = report->levels; level < end; level++) {
        uint64_t pairs = pairs_in_step(report, level);
        sink_printf(sink, "  %-11s %14s", step_of(report, level).text,
                    pairs_cell(report, pairs).text);
        layout_bar(sink, (double)pairs / (double)most, BAR_WIDTH);
    }
    if (report->pairs_are_estimated)
        layout_prose(sink,
                     "~ Estimated: in the largest clusters a random sample of the pairs was scored "
                     "(%s checked in all). Clusters, duplicates and bytes are exact.",
                     cell_noun(report->pairs_checked, "pair").text);
}

static void write_sweep(Sink *sink, const Report *report) {
    const char *row = "%s %-9s %14s %10s %10s %7s %9s %12s\n";
    layout_heading(sink, "What each threshold would remove");
    sink_printf(sink, row, " ", "threshold", "pairs", "clusters", "duplicates", "bytes", "largest",
                "bands x rows");
    for (size_t i = 0; i < report->level_count; i++) {
        const Level *level = &report->levels[i];
        double share = report_share_of(report, level->duplicate_bytes);
        sink_printf(sink, row, i == report->chosen ? ">" : " ", threshold_of(level).text,
                    pairs_cell(report, level->pairs).text, cell_count(level->clusters).text,
                    cell_count(level->duplicates).text, cell_percent(share).text,
                    cell_count(level->largest.count ? level->largest.items[0].size : 0).text,
                    level->bands ? cell_of("%zu x %zu", level->bands, level->rows).text : "-");
    }
}

/* The curve at the ends of the step, to the hundredths around them. Only the last step holds 1. */
static Cell theory_cell(const Report *report, const Level *level) {
    const Level *next = is_last(report, level) ? level : level + 1;
    size_t from = (size_t)floor(ratio_value(level->threshold) * (double)CURVE_STEPS + 1e-9);
    size_t to = (size_t)ceil(ratio_value(next->threshold) * (double)CURVE_STEPS - 1e-9);
    Cell low = cell_percent(report->curve.chances[from]);
    Cell high = cell_percent(report->curve.chances[least(to, CURVE_STEPS - (next != level))]);
    return strcmp(low.text, high.text) == 0 ? low : cell_of("%s to %s", low.text, high.text);
}

static void write_recall(Sink *sink, const Report *report) {
    const Level *end = report->levels + report->level_count;
    layout_heading(sink, "Recall: the share of true pairs that the bands find");
    if (is_sampled(report))
        layout_prose(sink,
                     "Estimated by an exhaustive search for a random sample of %s, with 95%% "
                     "confidence intervals. --sample takes more.",
                     cell_noun(report->sample, "document").text);
    else
        layout_prose(sink, "Measured by an exhaustive search for every document.");
    sink_printf(sink, "\n  %-11s %12s  %s\n", "threshold", "bands x rows", "found");
    for (const Level *level = report->levels; level < end; level++)
        if (level->bands)
            sink_printf(sink, "  %-11s %12s  %s\n", threshold_of(level).text,
                        cell_of("%zu x %zu", level->bands, level->rows).text,
                        recall_cell(report, &level->recall).text);
    if (!report->curve.bands)
        return;
    sink_printf(sink, "\n  %-11s %12s  %-28s %s\n", "Jaccard", "true pairs",
                cell_of("found by %zu x %zu", report->curve.bands, report->curve.rows).text,
                "in theory");
    for (const Level *level = report->levels; level < end; level++)
        sink_printf(sink, "  %-11s %12s  %-28s %s\n", step_of(report, level).text,
                    cell_count(level->step_recall.pairs).text,
                    recall_cell(report, &level->step_recall).text, theory_cell(report, level).text);
    sink_printf(sink, "  %-11s %12s  %s\n", "all", cell_count(report->recall.pairs).text,
                recall_cell(report, &report->recall).text);
}

static void write_preview(Sink *sink, const char *title, const Preview *preview) {
    sink_printf(sink, "%10s", title);
    escape_terminal(sink, preview_text(preview));
    sink_puts(sink, "\n");
}

static void write_clusters(Sink *sink, const char *title, const Level *level,
                           const ClusterNotes *notes) {
    if (!notes->count)
        return;
    layout_heading(sink, cell_of("%s clusters at %s", title, threshold_of(level).text).text);
    sink_printf(sink, "  %9s  %8s  %s\n", "documents", "farthest", "kept");
    for (const ClusterNote *note = notes->items; note < notes->items + notes->count; note++) {
        sink_printf(sink, "  %9s  %8s  ", cell_count(note->size).text,
                    cell_score(note->least).text);
        name_write_text(sink, &note->kept);
        sink_puts(sink, "\n");
        write_preview(sink, "kept: ", &note->kept_text);
        if (slice_compare(preview_text(&note->kept_text), preview_text(&note->farthest_text)) != 0)
            write_preview(sink, "farthest: ", &note->farthest_text);
    }
}

static void write_passages(Sink *sink, const SharedText *shared) {
    sink_printf(sink, "\n  %9s  %8s  %s\n", "documents", "tokens", "passage, as it is in");
    for (size_t i = 0; i < shared->passage_count; i++) {
        const SharedPassage *passage = &shared->passages[i];
        sink_printf(sink, "  %9s  %8s  ", cell_count(passage->documents).text,
                    cell_count(passage->tokens).text);
        name_write_text(sink, &passage->source);
        Preview start;
        sink_puts(sink, "\n      \"");
        escape_terminal(sink, preview_make(&start, passage_quote(passage)));
        sink_puts(sink, "\"\n");
    }
}

static void write_outcome(Sink *sink, const Report *report, const char *title,
                          const DiscountedLevel *level) {
    sink_printf(sink, "  %-24s %10s %10s %7s %9s\n", title, cell_count(level->clusters).text,
                cell_count(level->duplicates).text,
                cell_percent(report_share_of(report, level->duplicate_bytes)).text,
                cell_count(level->largest_cluster).text);
}

static void write_change(Sink *sink, const Report *report, const char *option) {
    const Level *now = &report->levels[report->chosen];
    const DiscountedLevel *then = &report->shared.levels[report->chosen];
    sink_printf(sink, "\n  %-24s %10s %10s %7s %9s\n",
                cell_of("at %s", cell_threshold(ratio_value(now->threshold)).text).text, "clusters",
                "duplicates", "bytes", "largest");
    write_outcome(
        sink, report, "as it is",
        &(DiscountedLevel){.clusters = now->clusters,
                           .duplicates = now->duplicates,
                           .duplicate_bytes = now->duplicate_bytes,
                           .largest_cluster = now->largest.count ? now->largest.items[0].size : 0});
    write_outcome(sink, report, option, then);
    layout_prose(sink, "With that option, %s that %s now would stay, and %s would go.",
                 cell_noun(then->spared, "document").text, then->spared == 1 ? "goes" : "go",
                 cell_noun(then->newly_removed, "other").text);
}

static void write_shared_text(Sink *sink, const Report *report) {
    const SharedText *shared = &report->shared;
    if (shared->is_left_out)
        return;
    Cell option = cell_of("--ignore-common %" PRIu64, shared->most);
    Cell most = cell_noun(shared->most, "document");
    layout_heading(sink, "Shared text");
    if (shared->common_shingles == 0) {
        layout_prose(sink, "No shingle is in more than %s, so %s changes nothing.", most.text,
                     option.text);
        return;
    }
    layout_prose(
        sink, "Shingles that are in more than %s make up %s of the text, and occur in %s. %s %s",
        most.text, cell_percent(shared->share).text, cell_noun(shared->documents, "document").text,
        option.text,
        shared->is_applied ? "has discounted them in this report." : "would discount them.");
    write_passages(sink, shared);
    if (shared_text_has_levels(shared))
        write_change(sink, report, option.text);
}

static double loss_of(const Report *report, const InputLoss *input) {
    return (double)input->duplicates[report->chosen] / (double)greatest(input->documents, 1);
}

/* The input that loses the most after `last` in that order, ties going to input order. */
static const InputLoss *next_loser(const Report *report, const InputLoss *last) {
    const InputLoss *best = NULL;
    double ceiling = last ? loss_of(report, last) : 2;
    for (const InputLoss *input = report->inputs; input < report->inputs + report->input_count;
         input++) {
        double loss = loss_of(report, input);
        bool is_after = loss < ceiling || (loss == ceiling && input > last);
        if (is_after && (!best || loss > loss_of(report, best)))
            best = input;
    }
    return best;
}

static void write_inputs(Sink *sink, const Report *report) {
    const Level *level = &report->levels[report->chosen];
    layout_heading(sink, cell_of("Loss per input at %s", threshold_of(level).text).text);
    sink_printf(sink, "  %11s %11s %7s  %s\n", "documents", "duplicates", "share", "input");
    const InputLoss *input = NULL;
    for (size_t shown = 0; shown < MAX_INPUTS && (input = next_loser(report, input)); shown++) {
        sink_printf(sink, "  %11s %11s %7s  ", cell_count(input->documents).text,
                    cell_count(input->duplicates[report->chosen]).text,
                    cell_percent(loss_of(report, input)).text);
        escape_terminal(sink, slice_of(input->name));
        sink_puts(sink, "\n");
    }
    if (report->input_count > MAX_INPUTS)
        sink_printf(sink, "  and %s more, which --format json lists\n",
                    cell_count(report->input_count - MAX_INPUTS).text);
}

static void write_examples(Sink *sink, const Report *report) {
    for (size_t i = 0; i < report->level_count; i++) {
        const Pair *example = report->levels[i].examples;
        if (!report->levels[i].example_count)
            continue;
        layout_heading(sink, cell_of("An example at %s", cell_score(example->score).text).text);
        pair_write_text(sink, example, 2);
    }
}

void report_write_text(Sink *sink, const Report *report) {
    const Level *chosen = &report->levels[report->chosen];
    write_overview(sink, report);
    write_histogram(sink, report);
    write_sweep(sink, report);
    write_recall(sink, report);
    write_clusters(sink, "Largest", chosen, &chosen->largest);
    write_clusters(sink, "Loosest", chosen, &chosen->loosest);
    write_shared_text(sink, report);
    write_inputs(sink, report);
    write_examples(sink, report);
}
