/* Stored indexes among the references of --against. */
#ifndef DEDUP_ENGINE_INDEX_IMPORT_H
#define DEDUP_ENGINE_INDEX_IMPORT_H

#include "engine/run.h"

/* Whether this reference is a stored index rather than documents to read. */
bool reference_is_index(const InputArgument *reference);

/* Before anything is read: takes the plan (and the ignored shingles) from the job's indexes, and
 * refuses by name the options that disagree with them. */
bool against_adopt_plan(Run *run, Failure *failure);

/* Once the corpus is numbered: adds, as references, the documents of the index that is reference
 * `argument` which could have an edge to an input. Their blocks are ordered {true, order, ...}, and
 * the caller numbers the corpus again afterwards. */
bool against_import(Run *run, size_t argument, uint64_t order, Failure *failure);

#endif
