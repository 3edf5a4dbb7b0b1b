/* A reader's way through its entries, and through the members of their archives. */
#ifndef DEDUP_INPUT_READING_FILES_H
#define DEDUP_INPUT_READING_FILES_H

#include "input/reading/state.h"

/* These detect the next entry, or the next member of the innermost archive, and leave it open if it
 * has records to cut. */
bool reader_open_entry(InputReader *reader, InputBatch *batch, Failure *failure);
bool reader_open_member(InputReader *reader, InputBatch *batch, Failure *failure);

/* Ends a file, a member or an archive. */
bool reader_finish_file(InputReader *reader, Failure *failure);

#endif
