#include "input/edit_check.h"

#include "input/file_names.h"

bool edit_check_file(const InputOptions *options, const FileInfo *info, const char *title,
                     const char *name, Failure *failure) {
    const FileFormat *format = info->format;
    /* A JSON file or a table that has no text field is read as text, and a cut would break it. */
    bool is_data =
        format == &TEXT_FORMAT && options->format != INPUT_TEXT && name_meaning(name).may_be_plain;
    if (format == &SOURCE_FORMAT || format == &BINARY_FORMAT ||
        (options->edit == EDIT_FIELDS ? format->set_fields != NULL : format->cut_text && !is_data))
        return true;
    failure_set(failure, FAILURE_USAGE, "%s: ", title);
    if (info->depth)
        failure_append(failure, "%s: ", name);
    if (options->edit == EDIT_FIELDS)
        failure_append(failure, "%s have no fields to annotate; list the clusters with dedup find",
                       format->noun);
    else if (is_data)
        failure_append(failure, "it has no text field, and trim would break it by cutting it as "
                                "text; name its field with --text-field");
    else
        failure_append(failure, "its text is taken out of markup, which trim cannot cut; save the "
                                "text alone, or remove whole documents with dedup filter");
    failure_append(failure, ", or leave such files out of a folder with --exclude");
    return false;
}

bool edit_check_record(const Parser *parser, Slice text, Failure *failure) {
    if (parser->options->edit == EDIT_FIELDS)
        return !parser->file->has_strings || parser->is_object ||
               fail(failure, FAILURE_USAGE,
                    "a string in an array has no fields to annotate; list the clusters with dedup "
                    "find");
    return text.size == 0 || parser->text_source.data ||
           fail(failure, FAILURE_USAGE,
                "the text is joined from several values, and trim cuts from one; name a single "
                "string or column with --text-field");
}
