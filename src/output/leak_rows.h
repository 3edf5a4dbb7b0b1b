/* Leaks as text, JSON Lines, CSV or TSV. */
#ifndef DEDUP_OUTPUT_LEAK_ROWS_H
#define DEDUP_OUTPUT_LEAK_ROWS_H

#include "output/rows.h"

/* Text output quotes about this many bytes of a passage. */
enum { LEAK_QUOTE_BYTES = 600 };

typedef struct {
    RowDocument document, item;
    Score coverage;
    uint64_t longest_run, start, end;
    Slice passage;
    bool is_cut; /* the passage is longer than that */
} LeakRow;

/* These take the place of rows_write and rows_end, whatever the writer's kind. */
void leak_rows_write(RowWriter *writer, const LeakRow *row);
void leak_rows_end(RowWriter *writer);

#endif
