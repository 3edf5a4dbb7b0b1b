/* The parts that rows about passages share: those of leaks, and those of cuts. */
#ifndef DEDUP_OUTPUT_ROW_PARTS_H
#define DEDUP_OUTPUT_ROW_PARTS_H

#include "output/rows.h"
#include "output/text_layout.h"

/* Returns what parts the columns, or NULL if the format is no table. */
const char *rows_gap(const RowWriter *writer);

/* Writes the header of a table, unless the output has begun. */
void rows_begin_table(RowWriter *writer, const char *const *columns, size_t count);

/* Write a record's file and line: as two more cells, and as keys where it has them. */
void rows_write_place(const RowWriter *writer, const RowDocument *document);
void rows_json_place(JsonWriter *json, const RowDocument *document, const char *file_key,
                     const char *line_key);

/* Writes a passage on one line, with a space for each run of spaces and line ends. */
void rows_quote(Sink *sink, Slice passage);

/* As layout_styled, which asks the system for its terminal too slowly for every row. */
void rows_write_styled(const RowWriter *writer, Style style, const char *text);

#endif
