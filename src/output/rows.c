#include "output/rows.h"

#include "output/number.h"

#include <inttypes.h>
#include <stdio.h>

enum { MACHINE_DECIMALS = 6, TEXT_DECIMALS = 3 };

/* The keys or columns of one document of a row. Without `reference`, that is not written. */
typedef struct {
    const char *id, *file, *line, *reference;
} Names;

#define NAMES_OF(id)                                                                               \
    { id, id "_file", id "_line", id "_reference" }

/* By kind, in the order written. A cluster's row has one document, and a removal's has b first. */
static const Names NAMES[][2] = {
    [RESULTS_CLUSTERS] = {{"id", "file", "line", "reference"}},
    [RESULTS_PAIRS] = {NAMES_OF("a"), NAMES_OF("b")},
    [RESULTS_MATCHES] = {{"query", "query_file", "query_line", NULL},
                         {"match", "match_file", "match_line", NULL}},
    [RESULTS_REMOVALS] = {{"id", "file", "line", NULL}, NAMES_OF("kept")},
};

/* The documents that a row shows, beside their names. */
typedef struct {
    const RowDocument *documents[2];
    const Names *names;
    size_t count;
} Sides;

static Sides sides_of(ResultsKind kind, const Row *row) {
    size_t count = kind == RESULTS_CLUSTERS ? 1 : 2;
    if (kind == RESULTS_CLUSTERS || kind == RESULTS_REMOVALS)
        return (Sides){{&row->b, &row->a}, NAMES[kind], count};
    return (Sides){{&row->a, &row->b}, NAMES[kind], count};
}

static bool is_known(const RowDocument *document) {
    return document->id.data != NULL;
}

static void write_id(Sink *sink, const RowDocument *document, OutputFormat format) {
    escape_name(sink, document->id, id_is_path(document->id, document->file, document->line),
                format);
}

/* ---- JSON Lines ---- */

/* In one write, as there may be millions of rows. `opening` is two bytes, and keys are short. */
static void json_key(Sink *sink, const char *opening, const char *key) {
    char text[32] = {opening[0], opening[1]};
    size_t size = 2;
    while (*key && size + 2 < sizeof text)
        text[size++] = *key++;
    text[size++] = '"';
    text[size++] = ':';
    sink_write(sink, text, size);
}

static void json_place(Sink *sink, const RowDocument *document, const Names *names) {
    if (document->file.data) {
        json_key(sink, ",\"", names->file);
        escape_name(sink, document->file, true, FORMAT_JSON);
    }
    if (document->file.data && document->line) {
        json_key(sink, ",\"", names->line);
        write_integer(sink, document->line);
    }
    if (document->is_reference && names->reference) {
        json_key(sink, ",\"", names->reference);
        sink_puts(sink, "true");
    }
}

static void json_object(Sink *sink, const Row *row, const Sides *sides) {
    for (size_t i = 0; i < sides->count; i++) {
        json_key(sink, i ? ",\"" : "{\"", sides->names[i].id);
        if (is_known(sides->documents[i]))
            write_id(sink, sides->documents[i], FORMAT_JSON);
        else
            sink_puts(sink, "null");
    }
    sink_puts(sink, ",\"jaccard\":");
    if (isnan(row->jaccard))
        sink_puts(sink, "null");
    else
        write_decimal(sink, row->jaccard, MACHINE_DECIMALS);
    if (row->is_estimated)
        sink_puts(sink, ",\"estimated\":true");
    for (size_t i = 0; i < sides->count; i++)
        json_place(sink, sides->documents[i], &sides->names[i]);
    sink_write(sink, "}", 1);
}

static void json_row(const RowWriter *writer, const Row *row, const Sides *sides) {
    Sink *sink = writer->sink;
    if (writer->kind != RESULTS_CLUSTERS) {
        json_object(sink, row, sides);
        sink_write(sink, "\n", 1);
        return;
    }
    if (writer->members == 0) {
        json_key(sink, "{\"", "cluster");
        write_integer(sink, row->cluster);
        json_key(sink, ",\"", "size");
        write_integer(sink, row->cluster_size);
        sink_puts(sink, ",\"members\":[");
    }
    json_object(sink, row, sides);
    sink_puts(sink, writer->members + 1 == row->cluster_size ? "]}\n" : ",");
}

/* ---- CSV and TSV: the same columns in every run ---- */

static bool is_table(const RowWriter *writer) {
    return writer->format == FORMAT_CSV || writer->format == FORMAT_TSV;
}

static const char *delimiter(const RowWriter *writer) {
    return writer->format == FORMAT_CSV ? "," : "\t";
}

static void table_gap(const RowWriter *writer) {
    sink_write(writer->sink, delimiter(writer), 1);
}

static void table_word(const RowWriter *writer, const char *word) {
    table_gap(writer);
    sink_puts(writer->sink, word);
}

static void table_flag(const RowWriter *writer, bool flag) {
    table_word(writer, flag ? "true" : "false");
}

static void table_header(const RowWriter *writer) {
    bool is_clusters = writer->kind == RESULTS_CLUSTERS;
    const Names *names = NAMES[writer->kind];
    const char *gap = delimiter(writer);
    if (is_clusters)
        sink_printf(writer->sink, "cluster%ssize%s", gap, gap);
    for (size_t i = 0; i < 2 && names[i].id; i++)
        sink_printf(writer->sink, "%s%s", names[i].id, gap);
    sink_printf(writer->sink, "jaccard%sestimated", gap);
    if (is_clusters)
        table_word(writer, "kept");
    for (size_t i = 0; i < 2 && names[i].id; i++) {
        table_word(writer, names[i].file);
        table_word(writer, names[i].line);
        if (names[i].reference)
            table_word(writer, names[i].reference);
    }
    sink_write(writer->sink, "\n", 1);
}

static void table_row(const RowWriter *writer, const Row *row, const Sides *sides) {
    Sink *sink = writer->sink;
    bool is_clusters = writer->kind == RESULTS_CLUSTERS;
    if (is_clusters) {
        write_integer(sink, row->cluster);
        table_gap(writer);
        write_integer(sink, row->cluster_size);
        table_gap(writer);
    }
    for (size_t i = 0; i < sides->count; i++) {
        write_id(sink, sides->documents[i], writer->format);
        table_gap(writer);
    }
    if (!isnan(row->jaccard))
        write_decimal(sink, row->jaccard, MACHINE_DECIMALS);
    table_flag(writer, row->is_estimated);
    if (is_clusters)
        table_flag(writer, writer->members == 0);
    for (size_t i = 0; i < sides->count; i++) {
        const RowDocument *document = sides->documents[i];
        table_gap(writer);
        escape_name(sink, document->file, true, writer->format);
        table_gap(writer);
        if (document->file.data && document->line)
            write_integer(sink, document->line);
        if (sides->names[i].reference)
            table_flag(writer, document->is_reference);
    }
    sink_write(sink, "\n", 1);
}

/* ---- Text ---- */

#define BOLD "\033[1m"
#define FAINT "\033[2m"
#define GREEN "\033[32m"
#define YELLOW "\033[33m"
#define PLAIN "\033[0m"

static void paint(const RowWriter *writer, const char *colour) {
    if (writer->has_colour)
        sink_puts(writer->sink, colour);
}

/* Whether the id is "file:line" already. */
static bool id_is_place(const RowDocument *document) {
    Slice id = document->id, file = document->file;
    if (id.size <= file.size || memcmp(id.data, file.data, file.size) != 0)
        return false;
    char line[24];
    (void)snprintf(line, sizeof line, ":%" PRIu64, document->line);
    return slice_compare((Slice){id.data + file.size, id.size - file.size}, slice_of(line)) == 0;
}

static void text_document(const RowWriter *writer, const RowDocument *document,
                          const Names *names) {
    Sink *sink = writer->sink;
    sink_write(sink, "  ", 2);
    write_id(sink, document, FORMAT_TEXT);
    paint(writer, FAINT);
    if (document->file.data && !id_is_place(document)) {
        sink_write(sink, " (", 2);
        escape_name(sink, document->file, true, FORMAT_TEXT);
        if (document->line) {
            sink_write(sink, ":", 1);
            write_integer(sink, document->line);
        }
        sink_write(sink, ")", 1);
    }
    if (document->is_reference && names->reference)
        sink_puts(sink, " [reference]");
    paint(writer, PLAIN);
}

static void text_score(const RowWriter *writer, const Row *row) {
    paint(writer, YELLOW);
    if (isnan(row->jaccard))
        sink_puts(writer->sink, "unchecked");
    else /* only equal sets show as 1.000 */
        write_decimal(writer->sink, row->jaccard < 1 ? fmin(row->jaccard, 0.999) : 1,
                      TEXT_DECIMALS);
    if (row->is_estimated)
        sink_puts(writer->sink, " estimated");
    paint(writer, PLAIN);
}

/* The heading, and the word that stands in place of the first member's score. */
static void text_cluster_start(const RowWriter *writer, const Row *row) {
    Sink *sink = writer->sink;
    sink_write(sink, "\n", writer->has_begun);
    paint(writer, BOLD);
    sink_puts(sink, "cluster ");
    write_integer(sink, row->cluster);
    paint(writer, PLAIN);
    sink_puts(sink, ": ");
    write_count(sink, row->cluster_size);
    sink_puts(sink, " documents\n  ");
    paint(writer, GREEN);
    sink_puts(sink, "kept");
    paint(writer, PLAIN);
    sink_puts(sink, isnan(row->jaccard) ? "     " : row->is_estimated ? "           " : " ");
}

static void text_row(const RowWriter *writer, const Row *row, const Sides *sides) {
    bool is_clusters = writer->kind == RESULTS_CLUSTERS;
    if (is_clusters && writer->members == 0) {
        text_cluster_start(writer, row);
    } else {
        sink_puts(writer->sink, is_clusters ? "  " : "");
        text_score(writer, row);
    }
    for (size_t i = 0; i < sides->count; i++)
        if (is_known(sides->documents[i]))
            text_document(writer, sides->documents[i], &sides->names[i]);
    sink_write(writer->sink, "\n", 1);
}

/* ---- Any format ---- */

RowWriter rows_start(Sink *sink, ResultsKind kind, OutputFormat format) {
    return (RowWriter){sink, kind, format, .has_colour = sink_has_colour(sink)};
}

static void write_header_once(const RowWriter *writer) {
    if (!writer->has_begun && is_table(writer))
        table_header(writer);
}

void rows_write(RowWriter *writer, const Row *row) {
    Sides sides = sides_of(writer->kind, row);
    write_header_once(writer);
    if (is_table(writer))
        table_row(writer, row, &sides);
    else if (writer->format == FORMAT_TEXT)
        text_row(writer, row, &sides);
    else
        json_row(writer, row, &sides);
    writer->has_begun = true;
    writer->members = writer->members + 1 < row->cluster_size ? writer->members + 1 : 0;
}

void rows_end(RowWriter *writer) {
    write_header_once(writer);
    writer->has_begun = true;
}
