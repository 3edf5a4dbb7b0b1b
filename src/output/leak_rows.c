#include "output/leak_rows.h"

#include "output/number.h"
#include "output/row_parts.h"

enum { COVERAGE_DECIMALS = 6 };

/* ---- JSON Lines ---- */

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
    rows_json_place(&json, &row->document, "file", "line");
    rows_json_place(&json, &row->item, "item_file", "item_line");
    sink_puts(sink, "}\n");
}

/* ---- CSV and TSV ---- */

static void begin_once(RowWriter *writer) {
    static const char *const columns[] = {"id",  "item", "coverage", "longest_run", "start",
                                          "end", "file", "line",     "item_file",   "item_line"};
    rows_begin_table(writer, columns, COUNT_OF(columns));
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
    for (size_t i = 0; i < COUNT_OF(sides); i++)
        rows_write_place(writer, sides[i]);
    sink_puts(sink, "\n");
}

/* ---- Text ---- */

static void text_leak(const RowWriter *writer, const LeakRow *row) {
    Sink *sink = writer->sink;
    rows_write_styled(writer, STYLE_BOLD, cell_score(row->coverage).text);
    sink_puts(sink, "  ");
    document_write_id(sink, &row->document, FORMAT_TEXT);
    document_write_place(sink, &row->document);
    rows_write_styled(writer, STYLE_FAINT, "  has  ");
    document_write_id(sink, &row->item, FORMAT_TEXT);
    document_write_place(sink, &row->item);
    sink_puts(sink, "\n       ");
    rows_write_styled(writer, STYLE_FAINT,
                      cell_of("bytes %" PRIu64 "-%" PRIu64 ": ", row->start, row->end).text);
    rows_quote(sink, row->passage);
    sink_puts(sink, row->is_cut ? "\xE2\x80\xA6\n" : "\n");
}

/* ---- Any format ---- */

void leak_rows_write(RowWriter *writer, const LeakRow *row) {
    begin_once(writer);
    const char *gap = rows_gap(writer);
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
