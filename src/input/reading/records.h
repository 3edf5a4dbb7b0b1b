/* Reads the open file's bytes into a batch, and cuts them into records. */
#ifndef DEDUP_INPUT_READING_RECORDS_H
#define DEDUP_INPUT_READING_RECORDS_H

#include "input/reading/state.h"

/* Adds a piece of the open file: all the rest, or as much as the batch takes. */
bool reader_add_piece(InputReader *reader, InputBatch *batch, Failure *failure);

#endif
