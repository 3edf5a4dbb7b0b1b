/* Refuses the files and records that annotate or trim could not change. */
#ifndef DEDUP_INPUT_EDIT_CHECK_H
#define DEDUP_INPUT_EDIT_CHECK_H

#include "input/format/format.h"

/* `title` is that of the file's entry, and `name` its own, which differs in an archive. */
bool edit_check_file(const InputOptions *options, const FileInfo *info, const char *title,
                     const char *name, Failure *failure);

/* Checks the record that the parser has just read as `text`. */
bool edit_check_record(const Parser *parser, Slice text, Failure *failure);

#endif
