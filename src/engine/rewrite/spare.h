/* What a mirror must leave alone in a folder that exists. */
#ifndef DEDUP_ENGINE_REWRITE_SPARE_H
#define DEDUP_ENGINE_REWRITE_SPARE_H

#include "engine/job/job.h"
#include "hash/table.h"

/* Fails if a file of `list`, --against or --ignore-text is among `targets`, by file_identity. */
bool spare_inputs(const Job *job, const InputList *list, const Table *targets, Failure *failure);

bool files_are_equal(const char *a, const char *b, bool *are_equal, Failure *failure);

#endif
