/* What a mirror must leave alone in a folder that exists. */
#ifndef DEDUP_REWRITE_PROTECT_INPUTS_H
#define DEDUP_REWRITE_PROTECT_INPUTS_H

#include "hash/table.h"
#include "rewrite/rewrite_request.h"

/* Fails if an input, reference or ignored text is among `targets`, by file_identity. */
bool guard_inputs(const RewriteJob *job, const Table *targets, Failure *failure);

bool files_are_equal(const char *a, const char *b, bool *are_equal, Failure *failure);

#endif
