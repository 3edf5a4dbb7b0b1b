/* The references of --against: documents that are listed beside the inputs, and stored indexes. */
#ifndef DEDUP_ENGINE_REFERENCES_H
#define DEDUP_ENGINE_REFERENCES_H

#include "engine/run.h"

/* Whether this reference is a stored index rather than documents to read. */
bool reference_is_index(const InputArgument *reference);

/* Takes the plan from the indexes, and refuses by name the options that disagree with them. */
bool references_adopt_plan(Config *config, Failure *failure);

/* Lists those that are not indexes, once the inputs are listed. A file that both reach goes to the
 * argument that names it more closely, since it would otherwise be its own duplicate. */
bool references_list(const Config *config, Dataset *data, Failure *failure);

#endif
