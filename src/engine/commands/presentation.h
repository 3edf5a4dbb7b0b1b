/* What report, tune, compare and explain share: curves, names and diffs for people to read. */
#ifndef DEDUP_ENGINE_COMMANDS_PRESENTATION_H
#define DEDUP_ENGINE_COMMANDS_PRESENTATION_H

#include "engine/run.h"
#include "output/compare.h"
#include "output/diff_builder.h"
#include "output/tune.h"

Curve describe_curve(Banding banding);

/* Returns the bands and rows that find chooses for this threshold; 0 x 0 if none would do. */
Banding default_banding(Ratio threshold);

/* Makes a document's signature again from its set, since the corpus keeps only band keys. */
bool document_signature(const MinHasher *hasher, const Document *document, Buffer *scratch,
                        uint32_t *signature, Failure *failure);

bool describe_name(const Corpus *corpus, uint64_t number, Name *name, Failure *failure);

/* The limits for the one pair that a command is about. */
#define DIFF_IN_FULL ((DiffLimits){12, 500, MIB, 50})

/* Fills in the names and the diff of a zeroed pair. The run keeps text. A document of a stored
 * index has none, and then the diff stays empty. */
bool describe_pair(const Run *run, uint64_t a, uint64_t b, DiffLimits limits, Pair *pair,
                   Failure *failure);

#endif
