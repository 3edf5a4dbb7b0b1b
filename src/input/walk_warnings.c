#include "input/walk_warnings.h"

#include "input/file_names.h"
#include "input/warnings.h"

/* A glob may still match a member of an archive that was named. */
static bool may_match(const InputList *list, char *glob) {
    for (const InputEntry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (entry->source)
            continue;
        if (entry->is_pipe || (!entry->in_folder && name_meaning(entry->path).format->is_archive) ||
            name_matches_any(&(Strings){&glob, 1, 1}, entry->path, entry->root))
            return true;
    }
    return false;
}

void warn_of_arguments(const InputList *list, const InputArgument *arguments, size_t count,
                       const InputOptions *options) {
    bool has_folder = list->count == 0;
    for (size_t i = 0; i < list->count && !has_folder; i++)
        has_folder = list->entries[i].in_folder || list->count < count;
    for (size_t i = 0; count && has_folder && i < options->include.count; i++)
        if (!may_match(list, options->include.items[i]))
            input_warn(options, "--include '%s' matches no file", options->include.items[i]);
    if (list->count || count == 0)
        return;
    Failure cause = {0};
    if (list->links)
        failure_append(&cause, "; --follow-links follows symbolic links such as %s",
                       list->first_link);
    else if (options->include.count || options->exclude.count)
        failure_append(&cause, " under the given --include or --exclude");
    if (list->hidden)
        failure_append(&cause, "; a hidden file or folder is read only if it is named");
    input_warn(options, "no file to read in %s%s%s", arguments->name,
               count > 1 ? " or in the other folders" : "", cause.message);
}

/* Parquet counts, since the command of the Python package leaves a folder of links to this one. */
static bool promises_records(const char *path) {
    NameMeaning name = name_meaning(path);
    return format_promises_records(name.format) || slice_is_loosely(name.extension, "parquet");
}

void warn_of_unfollowed_link(InputList *list, const InputOptions *options, const char *path) {
    if (promises_records(path) && warning_is_due(list, WARNING_UNFOLLOWED_LINK))
        input_warn(options,
                   "%s is skipped, as is any other symbolic link in a folder; --follow-links reads "
                   "them",
                   path);
}

bool report_broken_link(InputList *list, const InputOptions *options, const char *path,
                        Failure *failure) {
    if (promises_records(path) && !options->skip_damaged)
        return fail(failure, FAILURE_INPUT,
                    "%s: this symbolic link leads to no file; fetch the file, or go on without it "
                    "with --on-error skip",
                    path);
    if (warning_is_due(list, WARNING_BROKEN_LINK))
        input_warn(options, "%s is skipped, as is any other symbolic link that leads to no file",
                   path);
    return true;
}
