/* A change to one record. A format says which bytes of the record's UTF-8 give way to which others,
 * and every other byte stays as it is stored. */
#ifndef DEDUP_INPUT_FORMAT_RECORD_EDIT_H
#define DEDUP_INPUT_FORMAT_RECORD_EDIT_H

#include "input/format/record_boundary.h"
#include "input/stream/charset.h"

enum { MAX_NEW_FIELDS = 3 };

/* Both are ASCII that no format needs to quote: the value is a number, true or false. */
typedef struct {
    Slice name, value;
} NewField;

typedef struct {
    size_t start, end;
    size_t added; /* the size of what takes their place */
} Splice;

/* Zeroed, it is ready. */
typedef struct {
    /* What is asked. */
    Slice record; /* in padded UTF-8 */
    RecordKind kind;
    NewField fields[MAX_NEW_FIELDS];
    size_t field_count;
    Numbers cuts; /* the start and end of each, rising, in the bytes of the document's text */

    /* What a table's header says: its size, and the column of each field that it has already. */
    size_t header_size, columns[MAX_NEW_FIELDS];

    /* The answer. */
    Splice *splices;
    size_t count, capacity;
    Buffer added;

    Buffer spliced, check;
} RecordEdit;

void record_edit_free(RecordEdit *edit);

/* Replaces the record's bytes from `start` up to `end`, which follow those of any earlier call. */
bool record_edit_splice(RecordEdit *edit, const char *start, const char *end, Slice with,
                        Failure *failure);

static inline bool record_edit_insert(RecordEdit *edit, const char *at, Slice bytes,
                                      Failure *failure) {
    return record_edit_splice(edit, at, at, bytes, failure);
}

/* Makes the cuts, in a text that the record spells byte for byte from `text` on. */
bool record_edit_cut_plainly(RecordEdit *edit, const char *text, Failure *failure);

/* Appends the changed record to `out`, and forgets the splices. `stored` is the record as it was
 * read: in `charset` if that is not NULL, and else with the very offsets of its UTF-8. */
bool record_edit_apply(RecordEdit *edit, Slice stored, Charset *charset, Buffer *out,
                       Failure *failure);

#endif
