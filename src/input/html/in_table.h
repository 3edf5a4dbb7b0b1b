/* The standard's insertion modes for a table and its parts. */
#ifndef DEDUP_INPUT_HTML_IN_TABLE_H
#define DEDUP_INPUT_HTML_IN_TABLE_H

#include "input/html/builder.h"

TokenFate html_in_table(PageBuilder *builder, const Markup *token);
TokenFate html_in_column_group(PageBuilder *builder, Markup *token);
TokenFate html_in_table_body(PageBuilder *builder, const Markup *token);
TokenFate html_in_row(PageBuilder *builder, const Markup *token);
TokenFate html_in_cell(PageBuilder *builder, const Markup *token);

#endif
