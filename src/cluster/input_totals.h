/* Which entries count as one input in the statistics of loss: a file of records is an input, and
 * the single documents of a folder are pooled under it. */
#ifndef DEDUP_CLUSTER_INPUT_TOTALS_H
#define DEDUP_CLUSTER_INPUT_TOTALS_H

#include "input/input.h"
#include "store/corpus.h"

typedef struct {
    const char *name; /* borrowed */
    uint64_t documents;
} Origin;

typedef struct {
    Origin *items; /* in input order */
    size_t count;
    size_t *of_entry; /* by Record.entry, for documents that are not references */
} Origins;

/* Groups the entries into origins. The corpus was read from the list, and the list built from the
 * arguments. */
bool origins_find(const Corpus *corpus, const InputList *list, const InputArgument *arguments,
                  Origins *origins, Failure *failure);
void origins_free(Origins *origins);

#endif
