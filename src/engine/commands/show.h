/* What report, tune, compare and explain share: they make one thing to read, not a list of matches.
 */
#ifndef DEDUP_ENGINE_COMMANDS_SHOW_H
#define DEDUP_ENGINE_COMMANDS_SHOW_H

#include "engine/excerpt.h"
#include "engine/run.h"
#include "output/compare.h"
#include "output/tune.h"

Curve show_curve(Banding banding);

/* What find chooses for this threshold when it is given no bands or rows; 0 x 0 if none would do.
 */
Banding show_default_banding(Ratio threshold);

/* The corpus keeps only band keys, so a signature is made again from the set. */
bool show_signature(const MinHasher *hasher, const Document *document, Buffer *scratch,
                    uint32_t *signature, Failure *failure);

bool show_name(const Run *run, uint64_t number, Name *name, Failure *failure);

/* For the one pair that a command is about. */
#define DIFF_IN_FULL ((DiffLimits){12, 500, MIB})

/* Fills in the names and the diff of a zeroed pair. The run keeps text. A document of a stored
 * index has none, and then the diff stays empty. */
bool show_pair(const Run *run, uint64_t a, uint64_t b, DiffLimits limits, Pair *pair,
               Failure *failure);

#endif
