/* The cuts of trim as text, JSON Lines, CSV or TSV. */
#ifndef DEDUP_OUTPUT_CUT_ROWS_H
#define DEDUP_OUTPUT_CUT_ROWS_H

#include "output/rows.h"

typedef struct {
    RowDocument document, kept;
    uint64_t start;
    Slice text;
    bool drops_document;
} CutRow;

void cut_rows_write(RowWriter *writer, const CutRow *row);

/* Call it before rows_end, which would give an empty table the header of other rows. */
void cut_rows_end(RowWriter *writer);

#endif
