/* A run's figures as a few lines for people. Any figure may be absent. */
#include "engine/job/figures.h"

#include "output/escape.h"

static uint64_t count_of(const Figures *figures, const char *key) {
    const Figure *figure = figures_find(figures, key);
    return figure ? figure->count : 0;
}

static bool word_is(const Figures *figures, const char *key, const char *word) {
    const Figure *figure = figures_find(figures, key);
    return figure && figure->word && strcmp(figure->word, word) == 0;
}

static void write_counted(Sink *sink, uint64_t count, const char *noun) {
    write_count(sink, count);
    sink_printf(sink, " %s%s", noun, count == 1 ? "" : "s");
}

/* Two digits of a small share, and never 0% or 100% for what is neither. */
static void write_percent(Sink *sink, double share) {
    double percent = 100 * share;
    if (percent > 0 && percent < 0.01)
        sink_puts(sink, "under 0.01");
    else if (percent > 99.9 && percent < 100)
        sink_puts(sink, "over 99.9");
    else
        write_decimal(sink, percent, (percent > 0 && percent < 100) + (percent > 0 && percent < 1));
    sink_puts(sink, "%");
}

static void write_reading(const Figures *figures, Sink *sink) {
    if (!figures_find(figures, "documents"))
        return;
    write_counted(sink, count_of(figures, "documents"), "document");
    if (count_of(figures, "references")) {
        sink_puts(sink, " against ");
        write_counted(sink, count_of(figures, "references"), "reference");
    }
    if (figures_find(figures, "bytes")) {
        sink_puts(sink, ", ");
        write_bytes(sink, count_of(figures, "bytes"));
    }
    const Figure *seconds = figures_find(figures, "seconds");
    if (seconds) {
        sink_puts(sink, ", ");
        write_decimal(sink, seconds->value, seconds->value < 10 ? 2 : 1);
        sink_puts(sink, " s");
    }
    sink_puts(sink, "\n");
}

static void write_duplicates(const Figures *figures, Sink *sink) {
    uint64_t duplicates = count_of(figures, "duplicates");
    uint64_t documents = count_of(figures, "documents");
    write_counted(sink, duplicates, "duplicate");
    if (duplicates && documents) {
        sink_puts(sink, " (");
        write_percent(sink, (double)duplicates / (double)documents);
        if (figures_find(figures, "duplicate_bytes")) {
            sink_puts(sink, ", ");
            write_bytes(sink, count_of(figures, "duplicate_bytes"));
        }
        sink_puts(sink, ")");
    }
    if (count_of(figures, "clusters")) {
        sink_puts(sink, " in ");
        write_counted(sink, count_of(figures, "clusters"), "cluster");
    }
    if (count_of(figures, "clusters") > 1 && count_of(figures, "largest_cluster")) {
        sink_puts(sink, ", the largest of ");
        write_counted(sink, count_of(figures, "largest_cluster"), "document");
    }
    sink_puts(sink, "\n");
}

static void write_findings(const Figures *figures, Sink *sink) {
    bool has_duplicates = figures_find(figures, "duplicates") != NULL;
    if (figures_find(figures, "pairs")) {
        write_counted(sink, count_of(figures, "pairs"), "pair");
        sink_puts(sink, has_duplicates ? ", " : "\n");
    }
    if (has_duplicates)
        write_duplicates(figures, sink);
}

static void write_method(const Figures *figures, Sink *sink) {
    const Figure *threshold = figures_find(figures, "threshold");
    const Figure *miss_chance = figures_find(figures, "miss_chance");
    if (!threshold)
        return;
    sink_puts(sink, "threshold ");
    write_number(sink, threshold->value);
    if (count_of(figures, "bands")) {
        sink_puts(sink, ", ");
        write_counted(sink, count_of(figures, "bands"), "band");
        sink_puts(sink, " x ");
        write_counted(sink, count_of(figures, "rows"), "row");
    } else {
        sink_puts(sink, ", exhaustive search: no pair is missed");
    }
    if (count_of(figures, "bands") && miss_chance) {
        sink_puts(sink, ": chance of missing a pair at the threshold ");
        write_percent(sink, miss_chance->value);
    }
    sink_puts(sink, "\n");
    if (word_is(figures, "verify", "estimate"))
        sink_puts(sink, "scores are estimates from signatures: some duplicates may be false\n");
    if (word_is(figures, "verify", "none"))
        sink_puts(sink, "pairs are unchecked: some duplicates may be false\n");
}

static void write_remarks(const Figures *figures, Sink *sink) {
    static const struct {
        const char *key, *noun, *rest;
    } remarks[] = {
        {"piped_lines", "line",
         " of piped plain text read as one document each; see --input-format"},
        {"plain_files", ".json or .csv file",
         " without a text field read as plain text; see --text-field"},
        {"blank", "blank document", " matched with nothing"},
        {"damaged", "damaged record", " skipped"},
        {"binary", "binary file", " skipped"},
        {"hidden", "hidden name", " skipped"},
        {"links", "link", " skipped; only those named as inputs are followed"},
    };
    for (size_t i = 0; i < COUNT_OF(remarks); i++) {
        if (count_of(figures, remarks[i].key)) {
            write_counted(sink, count_of(figures, remarks[i].key), remarks[i].noun);
            sink_printf(sink, "%s\n", remarks[i].rest);
        }
    }
}

void figures_write_summary(const Figures *figures, Sink *sink) {
    write_reading(figures, sink);
    write_findings(figures, sink);
    write_method(figures, sink);
    write_remarks(figures, sink);
}
