#include "output/cut_rows.h"

#include "output/number.h"
#include "output/row_parts.h"
#include "text/sentences.h"

static void json_cut(Sink *sink, const CutRow *row) {
    sink_puts(sink, "{\"id\":");
    document_write_id(sink, &row->document, FORMAT_JSON);
    JsonWriter json = {.sink = sink, .separator = ','};
    json_count(&json, "start", row->start);
    json_count(&json, "end", row->start + row->text.size);
    sink_puts(sink, ",\"kept\":");
    document_write_id(sink, &row->kept, FORMAT_JSON);
    json_flag(&json, "dropped", row->drops_document);
    rows_json_place(&json, &row->document, "file", "line");
    rows_json_place(&json, &row->kept, "kept_file", "kept_line");
    json_string(&json, "text", row->text);
    sink_puts(sink, "}\n");
}

static void table_cut(const RowWriter *writer, const CutRow *row, const char *gap) {
    Sink *sink = writer->sink;
    document_write_id(sink, &row->document, writer->format);
    sink_printf(sink, "%s%" PRIu64 "%s%" PRIu64 "%s", gap, row->start, gap,
                row->start + row->text.size, gap);
    document_write_id(sink, &row->kept, writer->format);
    sink_printf(sink, "%s%s", gap, row->drops_document ? "true" : "false");
    rows_write_place(writer, &row->document);
    rows_write_place(writer, &row->kept);
    sink_puts(sink, gap);
    escape_name(sink, row->text, false, writer->format);
    sink_puts(sink, "\n");
}

static void text_cut(const RowWriter *writer, const CutRow *row) {
    Sink *sink = writer->sink;
    document_write_id(sink, &row->document, FORMAT_TEXT);
    document_write_place(sink, &row->document);
    rows_write_styled(writer, STYLE_FAINT,
                      row->drops_document ? "  is dropped, and repeats  " : "  repeats  ");
    document_write_id(sink, &row->kept, FORMAT_TEXT);
    document_write_place(sink, &row->kept);
    sink_puts(sink, "\n  ");
    rows_write_styled(
        writer, STYLE_FAINT,
        cell_of("bytes %" PRIu64 "-%" PRIu64 ": ", row->start, row->start + row->text.size).text);
    rows_quote(sink, slice_without_white(row->text));
    sink_puts(sink, "\n");
}

static void begin_cuts(RowWriter *writer) {
    static const char *const columns[] = {"id",   "start", "end",       "kept",      "dropped",
                                          "file", "line",  "kept_file", "kept_line", "text"};
    rows_begin_table(writer, columns, COUNT_OF(columns));
}

void cut_rows_write(RowWriter *writer, const CutRow *row) {
    begin_cuts(writer);
    if (rows_gap(writer))
        table_cut(writer, row, rows_gap(writer));
    else if (writer->format == FORMAT_TEXT)
        text_cut(writer, row);
    else
        json_cut(writer->sink, row);
}

void cut_rows_end(RowWriter *writer) {
    begin_cuts(writer);
}
