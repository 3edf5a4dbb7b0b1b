/* A corpus's blocks in a work file, and many such files as one corpus. */
#ifndef DEDUP_STORE_SKETCH_FILE_H
#define DEDUP_STORE_SKETCH_FILE_H

#include "base/threads.h"
#include "store/corpus.h"
#include "store/work_file.h"

/* Writes the sections to the body, and the list of blocks to the table. */
bool sketch_file_put(PagedWriter *writer, TableWriter *table, const Corpus *corpus,
                     const Cancel *cancel, Failure *failure);

/* The files that a corpus reads from. Only a few are open at once, whatever their number. */
typedef struct SketchFiles SketchFiles;

SketchFiles *sketch_files_new(size_t count, Failure *failure);
void sketch_files_free(SketchFiles *files);

/* Takes the list of blocks from the table of the file at that position, and adds them to the
 * corpus, which the files must outlive. The caller may then close the file. */
bool sketch_files_take(SketchFiles *files, size_t position, WorkFile *file, Corpus *corpus,
                       Failure *failure);

#endif
