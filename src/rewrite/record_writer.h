/* Writes records to one sink so that they make one valid file: with one header or one pair of
 * brackets, and with the commas and line ends that leaving records out or joining files calls for.
 * If no record is left out of a single file, the bytes are the same. */
#ifndef DEDUP_REWRITE_RECORD_WRITER_H
#define DEDUP_REWRITE_RECORD_WRITER_H

#include "input/batch.h"
#include "output/sink.h"

/* A zeroed RecordWriter may be begun, and begun again. */
typedef struct {
    Sink *sink;
    Encoding encoding;
    bool has_written, has_opened, has_item;
    bool lacks_newline; /* the last record written does not end in one */
    bool file_has_ended;
    Slice run; /* adjacent records that are still to be written */
    Buffer comma, closing, wide;
} RecordWriter;

void records_begin(RecordWriter *writer, Sink *sink);

/* Writes a piece's records, less the documents that `removed` flags. */
bool records_write(RecordWriter *writer, const InputBatch *batch, const Piece *piece,
                   const bool *removed, Failure *failure);

bool records_end(RecordWriter *writer, Failure *failure);
void records_free(RecordWriter *writer);

/* What one stream holds so far. It starts zeroed. */
typedef struct {
    InputForm form;
    const char *title; /* of the entry that set the form */
} StreamForm;

/* Fails, saying what to do instead, unless the stream can also take records of this form. A file
 * that is one document shares a stream with nothing. */
bool stream_form_admit(StreamForm *stream, InputForm form, const char *title, Failure *failure);

#endif
