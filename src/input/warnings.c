#include "input/warnings.h"

#include "base/utf8.h"
#include "input/detect.h"
#include "input/file_names.h"
#include "input/format/fields.h"

static bool is_utf8(Slice text) {
    for (const char *at = text.data; at < slice_end(text);) {
        Character character = utf8_read(at, slice_end(text));
        if (character.is_stray)
            return false;
        at += character.size;
    }
    return true;
}

void warn_of_file(InputList *list, const InputOptions *options, const OpenFile *opened) {
    const char *title = opened->stream->title;
    const UnreadFormat *unread = opened->unread;
    if (unread && warning_is_due(list, unread->warning))
        input_warn(options, "%s is skipped, as is any other file that is %s; %s", title,
                   unread->name, unread->advice);
    if (opened->is_plain && options->text_fields.count && warning_is_due(list, WARNING_PLAIN))
        input_warn(options,
                   "%s lacks the --text-field, so it and any other such file is one plain "
                   "document, which may be removed whole; --exclude leaves it out",
                   title);
    if (opened->seems_records && warning_is_due(list, WARNING_UNNAMED_RECORDS))
        input_warn(options,
                   "%s seems to hold JSON Lines, but by its name it and any other such file is one "
                   "document; settle it with --input-format jsonl or --input-format text",
                   title);
    if (!is_utf8(slice_of(opened->name)) && warning_is_due(list, WARNING_STRAY_NAME))
        input_warn(options,
                   "%s: this name is not UTF-8, so results spell it, and any other such name, with "
                   "\\xHH for a byte; printf %%b gives the real name",
                   title);
}

/* A glob may still match a member of an archive that was named. */
static bool may_match(const InputList *list, char *glob) {
    for (const InputEntry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (entry->source)
            continue;
        InputFormat format = entry->in_folder ? INPUT_AUTO : name_meaning(entry->path).format;
        if (entry->is_pipe || format == INPUT_TAR || format == INPUT_ZIP ||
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
