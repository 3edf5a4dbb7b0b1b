/* Puts the documents that leak in input order. Shards are read side by side, so what is found in a
 * later run of the pipeline is copied and held until the earlier runs are done. */
#ifndef DEDUP_OVERLAP_LEAK_ORDER_H
#define DEDUP_OVERLAP_LEAK_ORDER_H

#include "ingest/pipeline.h"
#include "overlap/leak_search.h"

#include <pthread.h>

/* The bytes of a document around a passage, cut between characters. */
typedef struct {
    Slice before, passage, after;
    bool is_cut; /* the passage goes on, and nothing is after it */
} LeakExcerpt;

/* The most bytes of a passage that an excerpt has, and about how many on each side. */
typedef struct {
    size_t passage, context;
} ExcerptSizes;

typedef struct {
    uint64_t position;
    InputDocument document; /* its text has a size, and no data */
    const Leak *leaks;
    const LeakExcerpt *excerpts; /* one for each leak */
    size_t count;
} LeakingDocument;

typedef bool LeakingDocumentTaker(void *context, const LeakingDocument *leaking, Failure *failure);

/* The leaks of a batch. Document i has those from ends[i - 1], or 0, up to ends[i]. */
typedef struct {
    Leaks leaks;
    Numbers ends;
} BatchLeaks;

/* Set the first five, the lock to PTHREAD_MUTEX_INITIALIZER, and zero the rest. */
typedef struct {
    LeakingDocumentTaker *take; /* called by one thread at a time */
    void *context;
    ExcerptSizes sizes;
    uint64_t most_held; /* bytes, past which is_backlogged is set */
    pthread_mutex_t lock;

    atomic_bool is_backlogged; /* for the pipeline */
    struct HeldRun *runs;      /* those that have begun and are not done, in order */
    size_t run_count, run_capacity;
    uint64_t documents; /* of the runs that are done */
    uint64_t held;
    LeakExcerpt *excerpts;
    size_t excerpt_capacity;
    Failure failure; /* the first, which every later call repeats */
} LeakOrder;

/* Takes a batch in its commit, and passes on every document that is now next in order. */
bool leak_order_add(LeakOrder *order, const ParsedBatch *batch, const BatchLeaks *found,
                    Failure *failure);

/* Passes on the rest, after the last batch. */
bool leak_order_finish(LeakOrder *order, Failure *failure);
void leak_order_free(LeakOrder *order);

#endif
