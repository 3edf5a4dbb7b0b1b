/* Clusters, pairs, matches and removals as text, JSON Lines, CSV or TSV. */
#ifndef DEDUP_OUTPUT_ROWS_H
#define DEDUP_OUTPUT_ROWS_H

#include "output/json.h"

typedef enum { RESULTS_CLUSTERS, RESULTS_PAIRS, RESULTS_MATCHES, RESULTS_REMOVALS } ResultsKind;

typedef struct {
    Slice id;   /* data is NULL for a kept document that is not known, as in a stream */
    Slice file; /* data is NULL unless it is a record */
    uint64_t line;
    bool is_reference;
    Slice preview; /* for text output; data is NULL if there is none */
} RowDocument;

/* Whether `id` is "file:line". */
bool name_is_place(Slice id, Slice file, uint64_t line);

/* Write a document's id; " (file:line)" unless the id says so; and its keys in an open object. */
void document_write_id(Sink *sink, const RowDocument *document, OutputFormat format);
void document_write_place(Sink *sink, const RowDocument *document);
void document_write_json(JsonWriter *json, RowDocument document);

/* As the public dedup_match. */
typedef struct {
    RowDocument a, b;
    double jaccard;
    bool is_estimated;
    uint64_t cluster, cluster_size;
    double containment;
} Row;

typedef struct {
    Sink *sink; /* borrowed */
    ResultsKind kind;
    OutputFormat format;
    bool has_containment; /* set before the first row */
    bool has_colour, has_begun;
    uint64_t members; /* of the open cluster, so far */
} RowWriter;

RowWriter rows_start(Sink *sink, ResultsKind kind, OutputFormat format);
void rows_write(RowWriter *writer, const Row *row);

/* Ends the output. A table with no rows still gets its header. */
void rows_end(RowWriter *writer);

#endif
