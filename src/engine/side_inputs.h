/* Reads the documents that stand beside the inputs: references and ignored texts. Every command
 * reads them through here, so that all give the counts and warnings that inputs get. */
#ifndef DEDUP_ENGINE_SIDE_INPUTS_H
#define DEDUP_ENGINE_SIDE_INPUTS_H

#include "engine/config.h"
#include "ingest/pipeline.h"

/* Runs the pipeline on the entries of each argument in turn, and then tells the user what was read.
 * It sets the pipeline's range, and its options to those of `role`, which is ROLE_REFERENCE or
 * ROLE_IGNORED. `arguments` are those that the entries were listed from. */
bool side_inputs_read(const Config *config, InputRole role, const Arguments *arguments,
                      Pipeline pipeline, Failure *failure);

/* Tells the user how many references have no shingles, which only their reader can know. */
void side_inputs_tell_blank(Job *job, uint64_t references);

#endif
