/* The references of --against: listed beside the inputs, then read or taken from an index. */
#ifndef DEDUP_ENGINE_REFERENCES_H
#define DEDUP_ENGINE_REFERENCES_H

#include "engine/run.h"

/* Lists those that are not indexes, once the inputs are listed. A file that both reach goes to the
 * argument that names it more closely, since it would otherwise be its own duplicate. */
bool references_list(Run *run, Failure *failure);

bool references_read(Run *run, Failure *failure);

/* From the indexes, once the corpus is numbered. */
bool references_import(Run *run, Failure *failure);

#endif
