#include "python/document_source.h"

enum { IDS, RANKS, GROUPS }; /* the first columns of a block, whose texts come after its groups */

typedef enum {
    FILL_MORE,
    FILL_FULL,
    FILL_ENDED,
    FILL_UNEVEN,
    FILL_UNREADABLE,
    FILL_NO_MEMORY,
    FILL_REFUSED,
} Fill;

bool feed_open(Feed *feed, PyObject *blocks) {
    *feed = (Feed){.blocks = PyObject_GetIter(blocks)};
    return feed->blocks != NULL;
}

static void close_block(Feed *feed) {
    for (size_t i = 0; i < feed->count; i++)
        column_close(&feed->columns[i]);
    PyMem_Free(feed->columns);
    feed->columns = NULL;
    feed->count = 0;
}

void feed_close(Feed *feed) {
    close_block(feed);
    Py_XDECREF(feed->blocks);
    bytes_free(&feed->joined);
}

static bool new_columns(Feed *feed, size_t count, size_t first_text) {
    feed->columns = PyMem_Calloc(count, sizeof *feed->columns);
    if (!feed->columns) {
        PyErr_NoMemory();
        return false;
    }
    feed->count = count;
    feed->first_text = first_text;
    return true;
}

static bool open_block(Feed *feed, PyObject *block) {
    Py_ssize_t size = PyTuple_Check(block) ? PyTuple_Size(block) : 0;
    if (size == 1)
        return new_columns(feed, 1, 0) &&
               column_open(feed->columns, PyTuple_GetItem(block, 0), true);
    PyObject *groups = size > GROUPS + 1 ? PyTuple_GetItem(block, GROUPS) : NULL;
    if (!groups || !PyTuple_Check(groups)) {
        PyErr_SetString(PyExc_TypeError, "a block must be a tuple of ids, ranks, groups and texts");
        return false;
    }
    size_t count = (size_t)(size - 1 + PyTuple_Size(groups));
    if (!new_columns(feed, count, GROUPS + (size_t)PyTuple_Size(groups)))
        return false;
    for (size_t i = 0; i < count; i++) {
        bool is_text = i >= feed->first_text;
        PyObject *column = is_text      ? PyTuple_GetItem(block, size - (Py_ssize_t)(count - i))
                           : i < GROUPS ? PyTuple_GetItem(block, (Py_ssize_t)i)
                                        : PyTuple_GetItem(groups, (Py_ssize_t)i - GROUPS);
        if ((is_text || column != Py_None) && !column_open(&feed->columns[i], column, is_text))
            return false;
    }
    return true;
}

static Fill next_row(Feed *feed) {
    size_t open = 0, ended = 0;
    for (size_t i = 0; i < feed->count; i++) {
        if (!feed->columns[i].is_open)
            continue;
        ColumnStep step = column_next(&feed->columns[i]);
        if (step == COLUMN_FAILED)
            return FILL_UNREADABLE;
        open++;
        ended += step == COLUMN_END;
    }
    return ended == 0 ? FILL_MORE : ended == open ? FILL_ENDED : FILL_UNEVEN;
}

static bool join_texts(Feed *feed) {
    feed->joined.size = 0;
    for (size_t i = feed->first_text; i < feed->count; i++) {
        const ArrowCell *cell = &feed->columns[i].cell;
        if (feed->joined.size > 0 && cell->size > 0)
            bytes_append(&feed->joined, "\n", 1);
        bytes_append(&feed->joined, cell->data, cell->size);
    }
    return !feed->joined.is_short;
}

static Fill add_row(Feed *feed, dedup_batch *batch) {
    const ArrowCell *id = &feed->columns[IDS].cell, *rank = &feed->columns[RANKS].cell;
    const char *text = feed->columns[feed->first_text].cell.data;
    size_t size = feed->columns[feed->first_text].cell.size;
    if (feed->count > feed->first_text + 1) {
        if (!join_texts(feed))
            return FILL_NO_MEMORY;
        text = feed->joined.data;
        size = feed->joined.size;
    }
    if (dedup_batch_add(batch, text, size, id->data, id->size, rank->data, rank->size) != DEDUP_OK)
        return FILL_REFUSED;
    for (size_t i = GROUPS; i < feed->first_text; i++) {
        const ArrowCell *value = &feed->columns[i].cell;
        if (dedup_batch_set_group(batch, i - GROUPS, value->data, value->size) != DEDUP_OK)
            return FILL_REFUSED;
    }
    return dedup_batch_is_full(batch) ? FILL_FULL : FILL_MORE;
}

static Fill add_record(Feed *feed, dedup_batch *batch) {
    const ArrowCell *record = &feed->columns[0].cell;
    if (dedup_batch_add_json(batch, record->data, record->size) != DEDUP_OK)
        return FILL_REFUSED;
    return dedup_batch_is_full(batch) ? FILL_FULL : FILL_MORE;
}

static Fill add_rows(Feed *feed, dedup_batch *batch) {
    bool needs_gil = false;
    for (size_t i = 0; i < feed->count; i++)
        needs_gil |= feed->columns[i].iterator != NULL;
    PyThreadState *state = needs_gil ? NULL : PyEval_SaveThread();
    Fill fill = FILL_MORE;
    while (fill == FILL_MORE && (fill = next_row(feed)) == FILL_MORE)
        fill = (feed->first_text ? add_row : add_record)(feed, batch);
    if (state)
        PyEval_RestoreThread(state);
    return fill;
}

static void raise_for(Feed *feed, Fill fill) {
    if (fill == FILL_UNEVEN)
        PyErr_SetString(PyExc_ValueError, "the texts and their ids or ranks differ in length");
    if (fill == FILL_NO_MEMORY)
        PyErr_NoMemory();
    for (size_t i = 0; fill == FILL_UNREADABLE && i < feed->count; i++)
        column_raise(&feed->columns[i]);
}

bool feed_fill(Feed *feed, dedup_batch *batch) {
    for (;;) {
        if (!feed->columns) {
            PyObject *block = PyIter_Next(feed->blocks);
            if (!block) {
                /* A job may have thousands of feeds that have ended. */
                bytes_free(&feed->joined);
                return !PyErr_Occurred();
            }
            bool is_open = open_block(feed, block);
            Py_DECREF(block);
            if (!is_open)
                return false;
        }
        Fill fill = add_rows(feed, batch);
        if (fill != FILL_ENDED) {
            raise_for(feed, fill);
            return fill == FILL_FULL;
        }
        close_block(feed);
    }
}
