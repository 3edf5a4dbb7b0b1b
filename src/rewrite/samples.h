/* Notices when filter splits a sample: files with one stem, such as 007.jpg, 007.txt and 007.cls,
 * which WebDataset and captioned images treat as one record. */
#ifndef DEDUP_REWRITE_SAMPLES_H
#define DEDUP_REWRITE_SAMPLES_H

#include "hash/table.h"
#include "input/input.h"

/* A zeroed Samples is empty. */
typedef struct {
    Table fates; /* by the hash of a stem */
} Samples;

/* Notes that a file stays or goes. Only files of one `scope` can make a sample. The first sample
 * that is split gets a warning. */
bool samples_note(Samples *samples, InputList *list, const InputOptions *options, uint64_t scope,
                  const char *name, bool stays, Failure *failure);

void samples_free(Samples *samples);

#endif
