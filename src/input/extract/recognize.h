/* Which files --extract and --converter apply to, and whether what they need is installed. */
#ifndef DEDUP_INPUT_EXTRACT_RECOGNIZE_H
#define DEDUP_INPUT_EXTRACT_RECOGNIZE_H

#include "input/file_names.h"

/* Finds the first converter whose glob matches a file's name, as --include would, and marks it as
 * used. */
bool recognize_converted(const InputOptions *options, const char *name, size_t root,
                         size_t *converter);

/* Returns the format that --extract gives a file with that name and those first bytes, or NULL.
 * Where --input-format names the records, it is only one that has no plain text. */
const FileFormat *recognize_extracted(const char *name, NameMeaning meaning, Slice head,
                                      bool has_given_format);

/* Fails if a converter's program is missing, or what an entry needs by its name. Where only an
 * archive's members or a pipe may need it, it warns. */
bool recognize_check_needs(const InputList *list, const InputOptions *options, Failure *failure);

#endif
