/* Counts the leaks of a search, in all and for each test set, and makes its statistics of them. */
#ifndef DEDUP_ENGINE_LEAKS_LEAK_TALLY_H
#define DEDUP_ENGINE_LEAKS_LEAK_TALLY_H

#include "engine/job/job.h"
#include "output/leak_page.h"
#include "overlap/item_set.h"

/* A zeroed LeakTally may be freed. */
typedef struct {
    TestSet *sets; /* in the order of their first items */
    size_t set_count, set_capacity;
    uint32_t *set_of;       /* by item */
    uint32_t *documents_of; /* by item: those that leak it, up to UINT32_MAX */
    uint64_t leaks, documents, document_bytes;
} LeakTally;

/* Sorts the items into test sets, whose names are borrowed from the items, the list and the job. */
bool leak_tally_init(LeakTally *tally, const Job *job, const InputList *references,
                     const ItemSet *items, Failure *failure);
void leak_tally_free(LeakTally *tally);

/* Each leak is counted, and each document that has any. */
void leak_tally_add_leak(LeakTally *tally, uint32_t item);
void leak_tally_add_document(LeakTally *tally, size_t bytes);

/* Sets the job's statistics, and adds a line for each test set to its summary. */
bool leak_tally_record(const LeakTally *tally, Job *job, Failure *failure);

#endif
