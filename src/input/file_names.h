/* What a file's name says: its format, its compression, and whether it is wanted. */
#ifndef DEDUP_INPUT_FILE_NAMES_H
#define DEDUP_INPUT_FILE_NAMES_H

#include "input/format/format.h"

typedef struct {
    const FileFormat *format; /* NO_FORMAT if the extension says nothing */
    Compression compression;
    bool may_be_plain; /* .json, .csv and .tsv files hold all sorts of things */
    Slice extension;   /* under that of the compression, without its dot; may be empty */
} NameMeaning;

/* Returns what follows the path's last slash, or all of it. */
const char *path_last_name(const char *path);

NameMeaning name_meaning(const char *path);

/* Whether a file of this format stands for many documents, which must not go missing. */
static inline bool format_promises_records(const FileFormat *format) {
    return format->is_archive || format->is_structured;
}

/* A glob with no slash is matched against the last name of the path; one with a slash against the
 * path from byte `root` on, and against all of it. */
bool name_matches_any(const Strings *globs, const char *path, size_t root);

/* As name_matches_any, and a glob that ends in a slash also matches a folder. */
bool name_is_excluded(const Strings *globs, const char *path, size_t root, bool is_folder);

/* Whether a walk from byte `root` would come to this file: no step is hidden or excluded. */
bool name_is_reached(const char *path, size_t root, const Strings *exclude);

#endif
