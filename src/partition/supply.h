/* Fetches the sets of chosen documents, in the order in which they are stored. A set that the first
 * pass kept is read from its block. Any other is made again from a second reading of its input,
 * which passes over every record that is not wanted. */
#ifndef DEDUP_PARTITION_SUPPLY_H
#define DEDUP_PARTITION_SUPPLY_H

#include "ingest/sketch_plan.h"
#include "input/input.h"
#include "store/corpus.h"

/* The set lasts until the call returns. Threads call it at once. */
typedef bool SetCallback(void *context, unsigned thread, const Document *document,
                         const uint64_t *set, Failure *failure);

/* Where a corpus came from. */
typedef struct {
    const Plan *plan;
    const InputOptions *options;
    InputList *inputs, *references;
} CorpusSource;

typedef struct {
    const Corpus *corpus;
    CorpusSource source;
    Threads threads;
    const uint64_t *numbers; /* of the documents, rising */
    size_t count;
    SetCallback *take;
    void *context;
} SetSupply;

/* Fails, naming the file, if a document is no longer what the first pass read. */
bool supply_sets(const SetSupply *supply, Failure *failure);

#endif
