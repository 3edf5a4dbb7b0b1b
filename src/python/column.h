/* A column of texts, ids or ranks, read a row at a time from Arrow or from a Python iterable. */
#ifndef DEDUP_PYTHON_COLUMN_H
#define DEDUP_PYTHON_COLUMN_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "python/arrow_value.h"

/* A zeroed Column is closed. */
typedef struct {
    bool is_open;
    bool is_text;   /* else any value will do, and is written out */
    ArrowCell cell; /* the row last read, until the next */
    int64_t row;    /* the next one, in the chunk or the iterable */

    PyObject *iterator; /* NULL for Arrow */
    PyObject *held;     /* what the cell points into */

    CellType type;
    ArrowStream stream; /* empty for a single array */
    ArrowArray chunk;
    int stream_error;
} Column;

typedef enum { COLUMN_ROW, COLUMN_END, COLUMN_FAILED } ColumnStep;

/* Opens `object` as a column, or returns false with an exception set. Close it either way. */
bool column_open(Column *column, PyObject *object, bool is_text);
void column_close(Column *column);

/* Reads the next row into `cell`. It needs the GIL only if the column has an iterator. */
ColumnStep column_next(Column *column);

/* After COLUMN_FAILED, and with the GIL: sees that an exception is set. */
void column_raise(Column *column);

#endif
