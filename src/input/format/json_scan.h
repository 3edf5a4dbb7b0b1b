/* The JSON scanner. It checks a value and spells out the text in it, in one pass and with no tree.
 * Beyond the standard it takes NaN, Infinity, raw control characters and lone surrogates, which
 * common writers produce. */
#ifndef DEDUP_INPUT_FORMAT_JSON_SCAN_H
#define DEDUP_INPUT_FORMAT_JSON_SCAN_H

#include "input/byte_search.h"
#include "input/format/unescape.h"

/* The input is padded. Text is never longer than its source, so `out` needs room for the input and
 * its padding. A function that fails sets `problem`, and leaves `at` near it. */
typedef struct {
    const char *at, *end;
    char *out;
    Unescape *unescape;
    const char *problem;
} JsonCursor;

/* A member of an object, or with an empty key an item of an array. */
typedef struct {
    Slice key;
    Slice source;
    /* A string's characters, a number or truth value as written, or all of those inside an array
     * or object, a line each. For null and NaN its data is NULL. */
    Slice text;
} JsonMember;

typedef struct {
    JsonMember *items;
    size_t count, capacity;
} JsonMembers;

/* Appends the members of the object or array whose bracket is at the cursor. Fails only for lack of
 * memory: look at the cursor's `problem` as well. */
bool json_read_members(JsonCursor *cursor, JsonMembers *members, Failure *failure);

/* Reads any value at the cursor, and sets all but the member's key. */
bool json_read_value(JsonCursor *cursor, JsonMember *member);

/* Room for a key of ordinary length. */
typedef struct {
    char text[KIB + SCAN_PADDING];
} JsonKey;

/* Returns the characters of a padded string in quotes, or NULL data if it is long or not valid. */
Slice json_key(Slice quoted, JsonKey *room);

/* Returns the place in a valid string that is `bytes` of its text past `at`, and not past `end`. */
const char *json_skip_text(const char *at, const char *end, size_t bytes);

#endif
