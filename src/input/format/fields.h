/* Which field of a record, or column of a table, the user means. */
#ifndef DEDUP_INPUT_FORMAT_FIELDS_H
#define DEDUP_INPUT_FORMAT_FIELDS_H

#include "input/byte_search.h"
#include "input/input.h"

typedef struct {
    Slice *items;
    size_t count, capacity;
} Slices;

/* Better matches are greater. A loose one ignores letter case and surrounding space, and takes
 * space, hyphen and underscore for one another. */
typedef enum { NAME_OTHER, NAME_LOOSE, NAME_EXACT } NameMatch;

NameMatch name_match_fully(Slice name, Slice wanted);

/* Compares a name with the one wanted. It runs for every field, so the first letter goes first. */
static inline NameMatch name_match(Slice name, Slice wanted) {
    int first = name.size ? ascii_lower(name.data[0]) : 0;
    if (first >= 'a' && first <= 'z' && wanted.size && first != ascii_lower(wanted.data[0]) &&
        (uint8_t)wanted.data[0] < 0x80)
        return NAME_OTHER;
    return name_match_fully(name, wanted);
}

/* Returns the fields that may hold the text. Those that the user named are joined, and of the
 * defaults the first that is present counts. */
const Strings *text_fields(const InputOptions *options);

static inline bool text_fields_join(const InputOptions *options) {
    return options->text_fields.count > 1;
}

static inline Slice id_field(const InputOptions *options) {
    return slice_of(options->id_field ? options->id_field : "id");
}

/* The bits of a FieldTally. Text fields past the 63rd have none. */
#define ID_FIELD_BIT ((uint64_t)1 << 63)

static inline uint64_t text_field_bit(size_t field) {
    return field < 63 ? (uint64_t)1 << field : 0;
}

/* Adds a record's field, or with a `parent` that is not empty one within it, if there is room. */
void field_names_add(FieldNames *names, Slice parent, Slice name);

/* These end a message: with the name nearest to `wanted` if one is near, and with all the names. */
bool fields_suggest(const char *wanted, const Slices *names, Failure *message);
void fields_list(const Slices *names, Failure *message);

/* Ends a message with the text fields that were sought, the `names` that are there, and advice. */
void fields_explain(const InputOptions *options, const char *noun, const Slices *names,
                    Failure *failure);

#endif
