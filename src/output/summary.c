#include "output/summary.h"

#include "output/escape.h"
#include "output/number.h"

static uint64_t count_of(const Stats *stats, const char *key) {
    const Stat *item = stats_find(stats, key);
    return item ? item->count : 0;
}

static bool word_is(const Stats *stats, const char *key, const char *word) {
    const Stat *item = stats_find(stats, key);
    return item && item->word && strcmp(item->word, word) == 0;
}

static bool is_of_leaks(const Stats *stats) {
    return stats_find(stats, "leaks") != NULL;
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

static void write_reading(const Stats *stats, Sink *sink) {
    if (!stats_find(stats, "documents"))
        return;
    write_counted(sink, count_of(stats, "documents"), "document");
    if (count_of(stats, "references")) {
        sink_puts(sink, " against ");
        write_counted(sink, count_of(stats, "references"),
                      is_of_leaks(stats) ? "test item" : "reference");
    }
    if (stats_find(stats, "bytes")) {
        sink_puts(sink, ", ");
        write_bytes(sink, count_of(stats, "bytes"));
    }
    const Stat *seconds = stats_find(stats, "seconds");
    if (seconds) {
        sink_puts(sink, ", ");
        write_decimal(sink, seconds->value, seconds->value < 10 ? 2 : 1);
        sink_puts(sink, " s");
    }
    sink_puts(sink, "\n");
}

static void write_duplicates(const Stats *stats, Sink *sink) {
    uint64_t duplicates = count_of(stats, "duplicates");
    uint64_t documents = count_of(stats, "documents");
    if (is_of_leaks(stats)) {
        write_counted(sink, count_of(stats, "leaks"), "leak");
        sink_puts(sink, " in ");
    }
    write_counted(sink, duplicates, is_of_leaks(stats) ? "document" : "duplicate");
    if (duplicates && documents) {
        sink_puts(sink, " (");
        write_percent(sink, (double)duplicates / (double)documents);
        if (stats_find(stats, "duplicate_bytes")) {
            sink_puts(sink, ", ");
            write_bytes(sink, count_of(stats, "duplicate_bytes"));
        }
        sink_puts(sink, ")");
    }
    if (count_of(stats, "clusters")) {
        sink_puts(sink, " in ");
        write_counted(sink, count_of(stats, "clusters"), "cluster");
    }
    if (count_of(stats, "clusters") > 1 && count_of(stats, "largest_cluster")) {
        sink_puts(sink, ", the largest of ");
        write_counted(sink, count_of(stats, "largest_cluster"), "document");
    }
    sink_puts(sink, "\n");
}

static void write_cuts(const Stats *stats, Sink *sink) {
    write_counted(sink, count_of(stats, "changed"), "document");
    sink_puts(sink, " changed and ");
    write_count(sink, count_of(stats, "dropped"));
    sink_puts(sink, " dropped: ");
    write_bytes(sink, count_of(stats, "cut_bytes"));
    sink_puts(sink, " in ");
    write_counted(sink, count_of(stats, "cuts"), "cut");
    sink_puts(sink, "\nruns of ");
    write_counted(sink, count_of(stats, "passage_words"), "word");
    if (count_of(stats, "common_lines")) {
        sink_puts(sink, " and lines in over ");
        write_counted(sink, count_of(stats, "common_lines"), "document");
    }
    sink_puts(sink, ", exact search: no repeat is missed\n");
}

static void write_findings(const Stats *stats, Sink *sink) {
    if (stats_find(stats, "cuts"))
        write_cuts(stats, sink);
    bool has_duplicates = stats_find(stats, "duplicates") != NULL;
    if (stats_find(stats, "pairs")) {
        write_counted(sink, count_of(stats, "pairs"), "pair");
        sink_puts(sink, has_duplicates ? ", " : "\n");
    }
    if (has_duplicates)
        write_duplicates(stats, sink);
}

static void write_method(const Stats *stats, Sink *sink) {
    const Stat *threshold = stats_find(stats, "threshold");
    const Stat *miss_chance = stats_find(stats, "miss_chance");
    if (!threshold)
        return;
    if (word_is(stats, "match", "bytes")) {
        sink_puts(
            sink,
            word_is(stats, "verify", "none")
                ? "texts of the same bytes match, and others at the --false-rate\n"
                : "only texts of the same bytes match, by a 128-bit hash: no copy is missed\n");
        return;
    }
    sink_puts(sink,
              word_is(stats, "measure", "containment") ? "containment threshold " : "threshold ");
    write_number(sink, threshold->value);
    if (is_of_leaks(stats)) {
        sink_puts(sink, " of an item's words, exact search: no leak is missed");
    } else if (count_of(stats, "bands")) {
        sink_puts(sink, ", ");
        write_counted(sink, count_of(stats, "bands"), "band");
        sink_puts(sink, " x ");
        write_counted(sink, count_of(stats, "rows"), "row");
    } else {
        sink_puts(sink, ", exhaustive search: no pair is missed");
    }
    if (count_of(stats, "bands") && miss_chance) {
        sink_puts(sink, ": chance of missing a pair at the threshold ");
        write_percent(sink, miss_chance->value);
    }
    sink_puts(sink, "\n");
    if (word_is(stats, "verify", "estimate"))
        sink_puts(sink, "scores are estimates from signatures: some duplicates may be false\n");
    if (word_is(stats, "verify", "none"))
        sink_puts(sink, "pairs are unchecked: some duplicates may be false\n");
}

static const SummaryRemark REMARKS[] = {
    {"piped_lines", "line", " of piped plain text read as one document each; see --input-format"},
    {"plain_files", ".json or .csv file",
     " without a text field read as plain text; see --text-field and --records"},
    {"blank", "blank document", " matched with nothing"},
    {"damaged", "damaged record", " skipped"},
    {"binary", "binary file", " skipped"},
    {"hidden", "hidden name", " skipped"},
    {"links", "link", " skipped; --follow-links follows those in folders"},
    {"repeated_links", "link", " led to what is read under another name"},
    {"unread_records", "WET record", " skipped for a type other than conversion"},
};

const SummaryRemark *summary_remark(const char *key) {
    for (size_t i = 0; i < COUNT_OF(REMARKS); i++)
        if (strcmp(REMARKS[i].key, key) == 0)
            return &REMARKS[i];
    return NULL;
}

static void write_remarks(const Stats *stats, Sink *sink) {
    for (size_t i = 0; i < COUNT_OF(REMARKS); i++) {
        if (count_of(stats, REMARKS[i].key)) {
            write_counted(sink, count_of(stats, REMARKS[i].key), REMARKS[i].noun);
            sink_puts(sink, REMARKS[i].rest);
            if (strcmp(REMARKS[i].key, "blank") == 0 && count_of(stats, "min_words") &&
                !is_of_leaks(stats))
                sink_puts(sink, ", counting those under --min-words");
            sink_puts(sink, "\n");
        }
    }
}

void stats_write_summary(const Stats *stats, Sink *sink) {
    write_reading(stats, sink);
    write_findings(stats, sink);
    write_method(stats, sink);
    write_remarks(stats, sink);
}
