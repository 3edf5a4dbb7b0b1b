#include "output/rows.h"

#include "output/number.h"
#include "output/text_layout.h"

#include <inttypes.h>

enum { MACHINE_DECIMALS = 6, TEXT_DECIMALS = 3 };

/* The keys or columns of one document of a row. Without `reference`, that is not written. */
typedef struct {
    const char *id, *file, *line, *reference;
} RowKeys;

#define KEYS_OF(id)                                                                                \
    { id, id "_file", id "_line", id "_reference" }

/* By kind, in the order written. A cluster's row has one document, and a removal's has b first. */
static const RowKeys KEYS[][2] = {
    [RESULTS_CLUSTERS] = {{"id", "file", "line", "reference"}},
    [RESULTS_PAIRS] = {KEYS_OF("a"), KEYS_OF("b")},
    [RESULTS_MATCHES] = {{"query", "query_file", "query_line", NULL},
                         {"match", "match_file", "match_line", NULL}},
    [RESULTS_REMOVALS] = {{"id", "file", "line", NULL}, KEYS_OF("kept")},
};

/* The documents that a row shows, beside their names. */
typedef struct {
    const RowDocument *documents[2];
    const RowKeys *keys;
    size_t count;
} Sides;

static Sides sides_of(ResultsKind kind, const Row *row) {
    size_t count = kind == RESULTS_CLUSTERS ? 1 : 2;
    if (kind == RESULTS_CLUSTERS || kind == RESULTS_REMOVALS)
        return (Sides){{&row->b, &row->a}, KEYS[kind], count};
    return (Sides){{&row->a, &row->b}, KEYS[kind], count};
}

static bool is_known(const RowDocument *document) {
    return document->id.data != NULL;
}

/* Whether the id is a path, or one with a line number, and not the text of a field. */
static bool id_is_path(const RowDocument *document) {
    Slice id = document->id, file = document->file;
    return !file.data || document->line == 0 ||
           (id.size > file.size && id.data[file.size] == ':' &&
            memcmp(id.data, file.data, file.size) == 0);
}

void document_write_id(Sink *sink, const RowDocument *document, OutputFormat format) {
    escape_name(sink, document->id, id_is_path(document), format);
}

/* ---- JSON Lines ---- */

static void json_id(JsonWriter *json, const RowDocument *document, const RowKeys *keys) {
    if (is_known(document))
        json_name(json, keys->id, document->id, id_is_path(document));
    else
        json_null(json, keys->id);
}

static void json_place(JsonWriter *json, const RowDocument *document, const RowKeys *keys) {
    if (document->file.data)
        json_name(json, keys->file, document->file, true);
    if (document->file.data && document->line)
        json_count(json, keys->line, document->line);
    if (document->is_reference && keys->reference)
        json_flag(json, keys->reference, true);
}

void document_write_json(JsonWriter *json, RowDocument document) {
    json_id(json, &document, KEYS[RESULTS_CLUSTERS]);
    json_place(json, &document, KEYS[RESULTS_CLUSTERS]);
}

/* A cluster is one line, so its rows are the items of an array that the first one opens. */
static void json_row(const RowWriter *writer, const Row *row, const Sides *sides) {
    bool is_clusters = writer->kind == RESULTS_CLUSTERS;
    JsonWriter json = {.sink = writer->sink};
    if (is_clusters && writer->members == 0) {
        json_open(&json, NULL, '{');
        json_count(&json, "cluster", row->cluster);
        json_count(&json, "size", row->cluster_size);
        json_open(&json, "members", '[');
    }
    json.separator = '{';
    for (size_t i = 0; i < sides->count; i++)
        json_id(&json, sides->documents[i], &sides->keys[i]);
    json_decimal(&json, "jaccard", row->jaccard);
    if (writer->has_containment)
        json_decimal(&json, "containment", row->containment);
    if (row->is_estimated)
        json_flag(&json, "estimated", true);
    for (size_t i = 0; i < sides->count; i++)
        json_place(&json, sides->documents[i], &sides->keys[i]);
    const char *after_member = writer->members + 1 == row->cluster_size ? "}]}\n" : "},";
    sink_puts(writer->sink, is_clusters ? after_member : "}\n");
}

/* ---- CSV and TSV: the same columns in every run, and then that of containment ---- */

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
    const RowKeys *keys = KEYS[writer->kind];
    const char *gap = delimiter(writer);
    if (is_clusters)
        sink_printf(writer->sink, "cluster%ssize%s", gap, gap);
    for (size_t i = 0; i < 2 && keys[i].id; i++)
        sink_printf(writer->sink, "%s%s", keys[i].id, gap);
    sink_printf(writer->sink, "jaccard%sestimated", gap);
    if (is_clusters)
        table_word(writer, "kept");
    for (size_t i = 0; i < 2 && keys[i].id; i++) {
        table_word(writer, keys[i].file);
        table_word(writer, keys[i].line);
        if (keys[i].reference)
            table_word(writer, keys[i].reference);
    }
    if (writer->has_containment)
        table_word(writer, "containment");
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
        document_write_id(sink, sides->documents[i], writer->format);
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
        if (sides->keys[i].reference)
            table_flag(writer, document->is_reference);
    }
    if (writer->has_containment) {
        table_gap(writer);
        write_decimal(sink, row->containment, MACHINE_DECIMALS);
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

bool name_is_place(Slice id, Slice file, uint64_t line) {
    if (id.size <= file.size || memcmp(id.data, file.data, file.size) != 0)
        return false;
    Slice rest = {id.data + file.size, id.size - file.size};
    return slice_compare(rest, slice_of(cell_of(":%" PRIu64, line).text)) == 0;
}

void document_write_place(Sink *sink, const RowDocument *document) {
    if (!document->file.data || name_is_place(document->id, document->file, document->line))
        return;
    sink_write(sink, " (", 2);
    escape_name(sink, document->file, true, FORMAT_TEXT);
    if (document->line) {
        sink_write(sink, ":", 1);
        write_integer(sink, document->line);
    }
    sink_write(sink, ")", 1);
}

static void text_document(const RowWriter *writer, const RowDocument *document,
                          const RowKeys *keys) {
    Sink *sink = writer->sink;
    sink_write(sink, "  ", 2);
    document_write_id(sink, document, FORMAT_TEXT);
    paint(writer, FAINT);
    document_write_place(sink, document);
    if (document->is_reference && keys->reference)
        sink_puts(sink, " [reference]");
    paint(writer, PLAIN);
}

static void text_score(const RowWriter *writer, const Row *row) {
    paint(writer, YELLOW);
    double score = writer->has_containment ? row->containment : row->jaccard;
    if (isnan(score))
        sink_puts(writer->sink, "unchecked");
    else /* rounded down, as by cell_score; the margin only makes up for floating point */
        write_decimal(writer->sink, floor(score * 1000 + 1e-10) / 1000, TEXT_DECIMALS);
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

static void text_preview(const RowWriter *writer, Slice preview) {
    if (!preview.data)
        return;
    sink_puts(writer->sink, writer->kind == RESULTS_CLUSTERS ? "         " : "       ");
    paint(writer, FAINT);
    escape_terminal(writer->sink, preview);
    paint(writer, PLAIN);
    sink_write(writer->sink, "\n", 1);
}

static void text_row(const RowWriter *writer, const Row *row, const Sides *sides) {
    bool is_clusters = writer->kind == RESULTS_CLUSTERS;
    if (is_clusters && writer->members == 0) {
        text_cluster_start(writer, row);
    } else {
        sink_puts(writer->sink, is_clusters ? "  " : "");
        text_score(writer, row);
    }
    for (size_t i = 0; i < sides->count; i++) {
        if (i > 0 && writer->has_containment)
            sink_puts(writer->sink, "  within");
        if (is_known(sides->documents[i]))
            text_document(writer, sides->documents[i], &sides->keys[i]);
    }
    sink_write(writer->sink, "\n", 1);
    for (size_t i = 0; i < sides->count; i++)
        text_preview(writer, sides->documents[i]->preview);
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
