/* The state of one command over a job's inputs. A step takes only the parts that it uses. */
#ifndef DEDUP_ENGINE_RUN_H
#define DEDUP_ENGINE_RUN_H

#include "engine/config.h"
#include "store/corpus.h"

/* The documents: the open step lists them, and the sketch step fills the corpus. */
typedef struct {
    InputList inputs, references;
    Corpus corpus;
    Threads threads;     /* for work on the corpus: one if that is quicker than starting the rest */
    uint64_t temp_bytes; /* besides the corpus's own */
} Dataset;

/* What the sketch step counts besides the corpus. */
typedef struct {
    InputCounts inputs;
    uint64_t ranked;            /* documents that have the field of --keep */
    uint64_t group_fields;      /* those of --group-by that some document has, as in a Group */
    uint64_t unread_references; /* stored in an index, and sharing no band with an input */
} Counters;

typedef struct {
    Config config;
    Dataset data;
    Counters counters;
} Run;

#endif
