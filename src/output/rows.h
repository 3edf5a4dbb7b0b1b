/* Clusters, pairs, matches and removals as text, JSON Lines, CSV or TSV. */
#ifndef DEDUP_OUTPUT_ROWS_H
#define DEDUP_OUTPUT_ROWS_H

#include "output/escape.h"

typedef enum { RESULTS_CLUSTERS, RESULTS_PAIRS, RESULTS_MATCHES, RESULTS_REMOVALS } ResultsKind;

typedef struct {
    Slice id;   /* data is NULL for a kept document that is not known, as in a stream */
    Slice file; /* data is NULL unless it is a record */
    uint64_t line;
    bool is_reference;
} RowDocument;

/* As the public dedup_match. */
typedef struct {
    RowDocument a, b;
    double jaccard;
    bool is_estimated;
    uint64_t cluster, cluster_size;
} Row;

typedef struct {
    Sink *sink; /* borrowed */
    ResultsKind kind;
    OutputFormat format;
    bool has_colour, has_begun;
    uint64_t members; /* of the open cluster, so far */
} RowWriter;

RowWriter rows_start(Sink *sink, ResultsKind kind, OutputFormat format);
void rows_write(RowWriter *writer, const Row *row);

/* A table with no rows still gets its header. */
void rows_end(RowWriter *writer);

#endif
