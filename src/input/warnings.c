#include "input/warnings.h"

#include "input/file_names.h"
#include "input/format/format.h"

/* A glob may still match a member of an archive that was named. */
static bool may_match(const InputList *list, char *glob) {
    for (const InputEntry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (entry->source)
            continue;
        InputFormat format = entry->in_folder ? INPUT_AUTO : name_meaning(entry->path).format;
        if (entry->is_pipe || format_for_option(format)->is_archive ||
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
    const char *others = count > 1 ? " or in the other folders" : "";
    if (list->first_link)
        input_warn(options,
                   "no file to read in %s%s; a symbolic link such as %s is followed only if it is "
                   "named, as by FOLDER/*",
                   arguments->name, others, list->first_link);
    else
        input_warn(options, "no file to read in %s%s", arguments->name, others);
}
