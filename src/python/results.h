/* Collects the results of a command as plain bytes, so that no callback waits for the GIL. */
#ifndef DEDUP_PYTHON_RESULTS_H
#define DEDUP_PYTHON_RESULTS_H

#include "dedup.h"
#include "python/byte_buffer.h"

/* One match, and the same for Python's struct module. Its three strings follow those of the match
 * before it. */
typedef struct {
    uint64_t a_position, b_position, b_line, cluster;
    double jaccard, containment;
    uint64_t a_id_size, b_id_size, b_file_size;
    bool a_is_reference, b_is_reference, is_estimated, padding[5];
} PackedMatch;

#define PACKED_MATCH_FORMAT "=4Q2d3Q3?5x"

/* What a match that is a leak adds to the output. The name of the item's file follows it. */
typedef struct {
    double coverage;
    uint64_t longest_run, start, end, test_set;
    uint64_t item_position, item_line, item_file_size;
} PackedLeak;

#define PACKED_LEAK_FORMAT "=d7Q"

/* What a match that is a cut adds to the output. */
typedef struct {
    uint64_t start, end;
    bool drops_document, padding[7];
} PackedCut;

#define PACKED_CUT_FORMAT "=2Q?7x"

/* A zeroed ResultBuffers is empty. */
typedef struct {
    Bytes matches, strings;
    Bytes output;   /* formatted results, signatures, leaks or cuts */
    Bytes warnings; /* each with its terminator */
} ResultBuffers;

/* Callbacks whose context is a ResultBuffers. */
dedup_match_fn collect_match;
dedup_output_fn collect_output;
dedup_signature_fn collect_signature;
dedup_warning_fn collect_warning;

bool result_buffers_are_whole(const ResultBuffers *results);
void result_buffers_free(ResultBuffers *results);

#endif
