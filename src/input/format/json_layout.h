/* Recognises a whole collection of documents in what was cut as one JSON record: arrays of records
 * inside an object, and the layouts in which pandas saves a table. */
#ifndef DEDUP_INPUT_FORMAT_JSON_LAYOUT_H
#define DEDUP_INPUT_FORMAT_JSON_LAYOUT_H

#include "input/format/parser.h"

enum { MAX_ARRAY_PATH = 200 };

/* What an array's first item is. The greater is the likelier to be a record. */
typedef enum { ITEMS_OTHER, ITEMS_STRINGS, ITEMS_OBJECTS, ITEMS_WITH_TEXT } ItemKind;

typedef struct {
    size_t size;                     /* of the whole, in bytes */
    const struct TableLayout *table; /* if it is a table that must be saved again to be read */
    ItemKind items;                  /* of its likeliest arrays */
    size_t arrays;                   /* of that kind */
    char paths[2][MAX_ARRAY_PATH];   /* of the first two */
    bool has_schema;                 /* as pandas writes beside the array under orient="table" */
    bool is_likely; /* it seems to hold several documents, not settings or numbers */
} JsonCollection;

/* Looks into an object in UTF-8, which may be cut short. `has_text` says that it has a text field
 * of its own. */
bool json_layout_of_object(Parser *parser, Slice object, bool has_text, JsonCollection *collection,
                           Failure *failure);

/* Does the same for a file that is an array, given its first item. */
void json_layout_of_array(Slice item, JsonCollection *collection);

static inline bool json_layout_is_found(const JsonCollection *collection) {
    return collection->table || collection->arrays > 0;
}

/* Appends what the collection is, as in "a table in ...", and then how to read its records. */
void json_layout_describe(const JsonCollection *collection, Failure *message);
void json_layout_advise(const JsonCollection *collection, Failure *message);

#endif
