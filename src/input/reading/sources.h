/* A reader's batches of documents in memory. */
#ifndef DEDUP_INPUT_READING_SOURCES_H
#define DEDUP_INPUT_READING_SOURCES_H

#include "input/reading/state.h"

/* Adds a piece of the current entry, which is a source: from its callback, or from its copy. */
bool reader_call_source(InputReader *reader, InputBatch *batch, Failure *failure);

#endif
