#include "output/leak_rows.h"

#include "output/number.h"
#include "output/text_layout.h"

enum { COVERAGE_DECIMALS = 6 };

/* ---- JSON Lines ---- */

static void json_leak_place(JsonWriter *json, const RowDocument *document, const char *file_key,
                            const char *line_key) {
    if (document->file.data)
        json_name(json, file_key, document->file, true);
    if (document->file.data && document->line)
        json_count(json, line_key, document->line);
}

static void json_leak(Sink *sink, const LeakRow *row) {
    sink_puts(sink, "{\"id\":");
    document_write_id(sink, &row->document, FORMAT_JSON);
    sink_puts(sink, ",\"item\":");
    document_write_id(sink, &row->item, FORMAT_JSON);
    JsonWriter json = {.sink = sink, .separator = ','};
    json_decimal(&json, "coverage", score_value(row->coverage));
    json_count(&json, "longest_run", row->longest_run);
    json_count(&json, "start", row->start);
    json_count(&json, "end", row->end);
    json_leak_place(&json, &row->document, "file", "line");
    json_leak_place(&json, &row->item, "item_file", "item_line");
    sink_puts(sink, "}\n");
}

/* ---- CSV and TSV ---- */

/* Returns what parts the columns, or NULL if the format is no table. */
static const char *gap_of(const RowWriter *writer) {
    return writer->format == FORMAT_CSV ? "," : writer->format == FORMAT_TSV ? "\t" : NULL;
}

static void begin_once(RowWriter *writer) {
    static const char *const columns[] = {"id",  "item", "coverage", "longest_run", "start",
                                          "end", "file", "line",     "item_file",   "item_line"};
    for (size_t i = 0; !writer->has_begun && gap_of(writer) && i < COUNT_OF(columns); i++) {
        sink_puts(writer->sink, columns[i]);
        sink_puts(writer->sink, i + 1 < COUNT_OF(columns) ? gap_of(writer) : "\n");
    }
    writer->has_begun = true;
}

static void table_leak(const RowWriter *writer, const LeakRow *row, const char *gap) {
    Sink *sink = writer->sink;
    const RowDocument *sides[] = {&row->document, &row->item};
    const uint64_t counts[] = {row->longest_run, row->start, row->end};
    for (size_t i = 0; i < COUNT_OF(sides); i++) {
        document_write_id(sink, sides[i], writer->format);
        sink_puts(sink, gap);
    }
    write_decimal(sink, score_value(row->coverage), COVERAGE_DECIMALS);
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        sink_puts(sink, gap);
        write_integer(sink, counts[i]);
    }
    for (size_t i = 0; i < COUNT_OF(sides); i++) {
        sink_puts(sink, gap);
        escape_name(sink, sides[i]->file, true, writer->format);
        sink_puts(sink, gap);
        if (sides[i]->file.data && sides[i]->line)
            write_integer(sink, sides[i]->line);
    }
    sink_puts(sink, "\n");
}

/* ---- Text ---- */

static bool is_blank_byte(char byte) {
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

/* Writes the passage on one line, with a space for each run of spaces and line ends. */
static void quote_passage(Sink *sink, Slice passage) {
    for (size_t start = 0, end = 0; start < passage.size; start = end) {
        bool is_gap = is_blank_byte(passage.data[start]);
        while (end < passage.size && is_blank_byte(passage.data[end]) == is_gap)
            end++;
        escape_terminal(sink, is_gap ? slice_of(" ") : (Slice){passage.data + start, end - start});
    }
}

/* layout_styled asks the system whether it has a terminal, which is too slow for every row. */
static void write_styled(const RowWriter *writer, Style style, const char *text) {
    if (writer->has_colour)
        layout_styled(writer->sink, style, text);
    else
        sink_puts(writer->sink, text);
}

static void text_leak(const RowWriter *writer, const LeakRow *row) {
    Sink *sink = writer->sink;
    write_styled(writer, STYLE_BOLD, cell_score(row->coverage).text);
    sink_puts(sink, "  ");
    document_write_id(sink, &row->document, FORMAT_TEXT);
    document_write_place(sink, &row->document);
    write_styled(writer, STYLE_FAINT, "  has  ");
    document_write_id(sink, &row->item, FORMAT_TEXT);
    document_write_place(sink, &row->item);
    sink_puts(sink, "\n       ");
    write_styled(writer, STYLE_FAINT,
                 cell_of("bytes %" PRIu64 "-%" PRIu64 ": ", row->start, row->end).text);
    quote_passage(sink, row->passage);
    sink_puts(sink, row->is_cut ? "\xE2\x80\xA6\n" : "\n");
}

/* ---- Any format ---- */

void leak_rows_write(RowWriter *writer, const LeakRow *row) {
    begin_once(writer);
    const char *gap = gap_of(writer);
    if (gap)
        table_leak(writer, row, gap);
    else if (writer->format == FORMAT_TEXT)
        text_leak(writer, row);
    else
        json_leak(writer->sink, row);
}

void leak_rows_end(RowWriter *writer) {
    begin_once(writer);
}
