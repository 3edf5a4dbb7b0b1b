#include "output/row_parts.h"

#include "output/number.h"
#include "text/sentences.h"

const char *rows_gap(const RowWriter *writer) {
    return writer->format == FORMAT_CSV ? "," : writer->format == FORMAT_TSV ? "\t" : NULL;
}

void rows_begin_table(RowWriter *writer, const char *const *columns, size_t count) {
    for (size_t i = 0; !writer->has_begun && rows_gap(writer) && i < count; i++) {
        sink_puts(writer->sink, columns[i]);
        sink_puts(writer->sink, i + 1 < count ? rows_gap(writer) : "\n");
    }
    writer->has_begun = true;
}

void rows_write_place(const RowWriter *writer, const RowDocument *document) {
    sink_puts(writer->sink, rows_gap(writer));
    escape_name(writer->sink, document->file, true, writer->format);
    sink_puts(writer->sink, rows_gap(writer));
    if (document->file.data && document->line)
        write_integer(writer->sink, document->line);
}

void rows_json_place(JsonWriter *json, const RowDocument *document, const char *file_key,
                     const char *line_key) {
    if (document->file.data)
        json_name(json, file_key, document->file, true);
    if (document->file.data && document->line)
        json_count(json, line_key, document->line);
}

void rows_quote(Sink *sink, Slice passage) {
    for (size_t start = 0, end = 0; start < passage.size; start = end) {
        bool is_gap = is_white(passage.data[start]);
        while (end < passage.size && is_white(passage.data[end]) == is_gap)
            end++;
        escape_terminal(sink, is_gap ? slice_of(" ") : (Slice){passage.data + start, end - start});
    }
}

void rows_write_styled(const RowWriter *writer, Style style, const char *text) {
    if (writer->has_colour)
        layout_styled(writer->sink, style, text);
    else
        sink_puts(writer->sink, text);
}
