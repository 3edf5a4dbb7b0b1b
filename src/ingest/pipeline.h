/* The reading pipeline: takes a list of inputs through parsing and the caller's work, on every
 * thread.
 *
 * The entries are cut into runs, and an open run is a lane. A thread takes the earliest lane that
 * is free, reads one batch from it, frees the lane, and then parses and processes that batch alone.
 * It opens another run only when every lane is busy. So one pipe feeds all threads, with inflating
 * overlapped with hashing, while many shards or small files are read side by side. Each thread owns
 * one batch for good, which bounds the memory.
 *
 * Where each lane commits in its own order, a thread would wait behind any other that has a batch
 * of the lane. It then prefers a lane to itself, and shares one only when no more can be opened. */
#ifndef DEDUP_INGEST_PIPELINE_H
#define DEDUP_INGEST_PIPELINE_H

#include "base/work_queue.h"
#include "input/batch.h"

/* Less than this is done sooner than threads are started. */
#define SMALL_INPUT_BYTES (64 * KIB)

typedef struct {
    InputBatch *input;
    InputParsed parsed;
    uint64_t run,
        number; /* its run's first entry, and its place in the run: they give input order */
    unsigned thread;
    unsigned lane; /* below pipeline_lanes; no other run has it until this one is committed */
    double
        fraction; /* of the entries that were read before it, or NaN if they are too few to tell */
    uint64_t earliest_run;     /* in a commit: every run before this one is wholly committed */
    uint64_t documents_before; /* in its run, under numbers_documents */
} ParsedBatch;

typedef bool BatchTask(void *context, const ParsedBatch *batch, Failure *failure);

typedef struct {
    InputList *list;
    size_t first, count; /* of its entries */
    const InputOptions *options;
    unsigned threads;
    BatchTask *process; /* runs on many threads at once; may be NULL */
    BatchTask *commit;  /* follows on the same thread, for one batch at a time; may be NULL */
    bool is_ordered;    /* commits come in input order; there is then only one lane */
    void *context;

    /* These may be zero. */
    bool commits_by_lane;   /* each lane commits in its own order, and lanes do so side by side */
    bool numbers_documents; /* a batch is processed only once those before it are parsed */
    unsigned max_lanes;
    unsigned files_per_lane; /* that the tasks keep open */
    WorkQueue *queue;        /* where the tasks leave work, which threads do between batches */
    /* Under commits_by_lane, for a caller that holds what is committed early. While this is set,
     * only the earliest run commits. */
    const atomic_bool *is_backlogged;
} Pipeline;

/* Returns how many lanes may be open: one for each thread, if the limit on open files allows. */
unsigned pipeline_lanes(const Pipeline *pipeline);

/* Runs the pipeline to its end. Of several failures, it returns the earliest in input order. */
bool pipeline_run(const Pipeline *pipeline, Failure *failure);

#endif
