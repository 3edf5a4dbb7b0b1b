/* Documents from Python, into the library's batches.
 *
 * A feed is an iterator of blocks. A block is a tuple of columns of one length: ids or None, ranks
 * or None, a tuple with a column or None for each field of group_by, then one or more of texts,
 * which are joined. Or it has a single column, of records in JSON. */
#ifndef DEDUP_PYTHON_DOCUMENT_SOURCE_H
#define DEDUP_PYTHON_DOCUMENT_SOURCE_H

#include "python/column.h"

#include "dedup.h"
#include "python/byte_buffer.h"

/* A zeroed Feed may be closed. */
typedef struct {
    PyObject *blocks;
    Column *columns;          /* of the open block; NULL between blocks */
    size_t count, first_text; /* the latter is 0 for records */
    Bytes joined;
} Feed;

/* All of these need the GIL. */
bool feed_open(Feed *feed, PyObject *blocks);
void feed_close(Feed *feed);

/* Adds documents until the batch is full or the feed ends, and lets go of the GIL while it copies
 * from Arrow. On failure an exception is set, unless it was the batch that refused a document. */
bool feed_fill(Feed *feed, dedup_batch *batch);

#endif
