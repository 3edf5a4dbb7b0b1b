/* One change to an index, under its lock. Nothing that a reader can see is touched until the
 * manifest is replaced, so a writer that dies at any point leaves the old index or the new one. */
#ifndef DEDUP_STORE_INDEX_TRANSACTION_H
#define DEDUP_STORE_INDEX_TRANSACTION_H

#include "store/index/build.h"
#include "store/index/index.h"

/* Zero it but for the first five fields. It may be ended whether or not it was begun. */
typedef struct {
    bool may_create;
    Threads threads;
    uint64_t memory; /* for building tables; a merge that needs more is left for a later change */
    void (*on_wait)(void *context); /* called when another writer has the lock */
    void *context;

    Index index;
    bool is_new; /* the caller then fills in the manifest's plan and ignored shingles */

    File lock;
    char *lock_path;
    uint64_t first_number; /* of the segments that this change writes */
    bool made_folder, may_sweep, is_committed;
} IndexTransaction;

/* Waits for the lock, and opens the index. `folder` is borrowed. */
bool transaction_begin(IndexTransaction *transaction, const char *folder, Failure *failure);

/* Refuses more documents than one segment, or the memory, has room for. */
bool transaction_admits(const IndexTransaction *transaction, uint64_t documents, Failure *failure);

/* Adds the source as a segment, merges what is due, and replaces the manifest. */
bool transaction_commit(IndexTransaction *transaction, const SegmentSource *source,
                        Failure *failure);

/* Deletes the files that the manifest does not name, and gives up the lock. */
void transaction_end(IndexTransaction *transaction);

#endif
