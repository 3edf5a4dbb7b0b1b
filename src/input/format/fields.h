/* Which field of a record, or column of a table, the user means. */
#ifndef DEDUP_INPUT_FORMAT_FIELDS_H
#define DEDUP_INPUT_FORMAT_FIELDS_H

#include "input/input.h"
#include "input/scan.h"

/* Better matches are greater. A loose one ignores letter case and surrounding space, and takes
 * space, hyphen and underscore for one another. */
typedef enum { NAME_OTHER, NAME_LOOSE, NAME_EXACT } NameMatch;

NameMatch name_match_fully(Slice name, Slice wanted);

/* Every record asks this several times for each of its fields, and the first letter tells most. */
static inline NameMatch name_match(Slice name, Slice wanted) {
    int first = name.size ? ascii_lower(name.data[0]) : 0;
    if (first >= 'a' && first <= 'z' && wanted.size && first != ascii_lower(wanted.data[0]) &&
        (uint8_t)wanted.data[0] < 0x80)
        return NAME_OTHER;
    return name_match_fully(name, wanted);
}

/* The fields that hold the text: all that the user named, or the first present of the usual. */
size_t text_field_count(const InputOptions *options);
Slice text_field(const InputOptions *options, size_t index);

static inline bool text_fields_join(const InputOptions *options) {
    return options->text_fields.count > 1;
}

static inline Slice id_field(const InputOptions *options) {
    return slice_of(options->id_field ? options->id_field : "id");
}

/* Together these end a message: that no text field was found, each name that was, and what to do.
 */
void fields_explain_start(const InputOptions *options, const char *noun, Failure *failure);
void fields_explain_name(size_t index, Slice name, Failure *failure);
void fields_explain_end(size_t count, Failure *failure);

#endif
