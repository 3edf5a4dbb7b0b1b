#include "input/format/json_layout.h"

#include "input/format/json.h"
#include "input/format/json_cut.h"

#include <stdio.h>

/* How many objects deep arrays are looked for, and how many members tell a table's layout. */
enum { MAX_SEARCH_DEPTH = 3, MAX_TRIED_MEMBERS = 64 };

typedef struct TableLayout {
    const char *name;
    const char *loading; /* what follows the file among the arguments of pandas.read_json */
} TableLayout;

static const TableLayout BY_COLUMNS = {"pandas' layout \"columns\"", ")"};
static const TableLayout BY_LISTS = {"pandas' layout \"list\", a list for each column", ")"};
static const TableLayout BY_INDEX = {"pandas' layout \"index\"", ", orient=\"index\")"};
static const TableLayout SPLIT = {"pandas' layout \"split\"", ", orient=\"split\")"};
static const TableLayout VALUES = {"pandas' layout \"values\"", ", orient=\"values\")"};
static const TableLayout SERIES = {"pandas' layout \"index\" of a Series",
                                   ", typ=\"series\").to_frame(\"text\")"};
static const TableLayout SPLIT_SERIES = {"pandas' layout \"split\" of a Series",
                                         ", typ=\"series\", orient=\"split\").to_frame(\"text\")"};

/* ---- Stepping through members, without copying them ---- */

typedef struct {
    Slice rest;
    bool is_object;
    Slice key; /* with its quotes */
    Slice value;
} MemberWalk;

static bool is_container(Slice value) {
    return slice_starts(value, "{") || slice_starts(value, "[");
}

static MemberWalk members_of(Slice value) {
    if (!is_container(value))
        return (MemberWalk){.rest = slice_of("")};
    char last = slice_end(value)[-1];
    return (MemberWalk){
        slice_between(value.data + 1, slice_end(value) - (last == '}' || last == ']')),
        *value.data == '{', .key = slice_of("")};
}

static bool next_member(MemberWalk *walk) {
    const char *end = slice_end(walk->rest);
    const char *at = skip_space(walk->rest.data, end);
    if (at < end && *at == ',')
        at = skip_space(at + 1, end);
    if (at < end && walk->is_object) {
        walk->key = slice_between(at, json_skip_string(at + 1, end, NULL));
        at = skip_space(slice_end(walk->key), end);
        at = skip_space(at + (at < end), end);
    }
    if (at == end)
        return false;
    const char *stop = json_skip_value(at, end, NULL);
    walk->value = slice_between(at, stop ? stop : end);
    walk->rest = slice_between(slice_end(walk->value), end);
    return true;
}

static size_t count_members(Slice value, size_t most) {
    size_t count = 0;
    for (MemberWalk walk = members_of(value); count < most && next_member(&walk);)
        count++;
    return count;
}

/* Returns a walk that stands at the first member, or has an empty value. */
static MemberWalk first_member(Slice value) {
    MemberWalk walk = members_of(value);
    if (!next_member(&walk))
        walk.key = walk.value = slice_of("");
    return walk;
}

static bool is_key(Slice quoted, const char *name) {
    return quoted.size == strlen(name) + 2 && slice_starts(slice_after(quoted, 1), name);
}

static bool is_row_number(Slice quoted) {
    enum { MAX_DIGITS = 19 };
    size_t number = 0;
    return quoted.size > 2 &&
           slice_to_number((Slice){quoted.data + 1, quoted.size - 2}, MAX_DIGITS, &number);
}

/* Whether a value is a string of several words, or of a script that has no spaces. */
static bool is_prose(Slice value) {
    for (size_t i = 1; slice_starts(value, "\"") && i + 1 < value.size; i++)
        if (value.data[i] == ' ' || (uint8_t)value.data[i] >= 0x80 ||
            (value.data[i] == '\\' && value.data[i + 1] == 'u'))
            return true;
    return false;
}

static bool holds_prose(Slice value) {
    MemberWalk walk = members_of(value);
    for (size_t tried = 0; tried < MAX_TRIED_MEMBERS && next_member(&walk); tried++)
        if (is_prose(walk.value))
            return true;
    return false;
}

/* ---- Tables ---- */

/* What holds for the members of an object. */
typedef struct {
    size_t count;
    bool are_numbered, are_strings;
    bool are_objects, are_lists; /* whose members have the same keys, or are as many */
    bool has_columns, has_index, has_data, has_schema, has_prose;
    Slice first;
} Outline;

static Outline outline_of(Slice object) {
    Outline outline = {
        .are_numbered = true, .are_strings = true, .are_objects = true, .are_lists = true};
    size_t length = 0;
    for (MemberWalk walk = members_of(object);
         outline.count < MAX_TRIED_MEMBERS && next_member(&walk); outline.count++) {
        Slice value = walk.value;
        bool is_array = *value.data == '[';
        MemberWalk inner = first_member(value);
        if (outline.count == 0) {
            outline.first = value;
            length = is_array ? count_members(value, SIZE_MAX) : 0;
        }
        outline.are_numbered &= is_row_number(walk.key);
        outline.are_strings &= *value.data == '"' || slice_starts(value, "null");
        outline.are_objects = outline.are_objects && *value.data == '{' && inner.value.size &&
                              slice_compare(inner.key, first_member(outline.first).key) == 0;
        outline.are_lists = outline.are_lists && is_array && length > 1 &&
                            !slice_starts(inner.value, "{") &&
                            count_members(value, SIZE_MAX) == length;
        outline.has_columns |= is_array && is_key(walk.key, "columns");
        outline.has_index |= is_array && is_key(walk.key, "index");
        outline.has_data |= is_array && is_key(walk.key, "data") && !slice_starts(inner.value, "{");
        outline.has_schema |= *value.data == '{' && is_key(walk.key, "schema");
        outline.has_prose =
            outline.has_prose || is_prose(value) || holds_prose(value) || holds_prose(inner.value);
    }
    return outline;
}

static bool has_text_field(Parser *parser, Slice object, bool *has_text, Failure *failure) {
    Failure cause;
    *has_text = json_parse(parser, object, &(InputDocument){0}, &cause);
    if (!*has_text && cause.kind != FAILURE_INPUT) {
        *failure = cause;
        return false;
    }
    *has_text &= parser->chat != CHAT_EMPTY;
    return true;
}

static bool find_table(Parser *parser, const Outline *outline, bool has_text,
                       const TableLayout **table, Failure *failure) {
    bool has_rows = outline->are_objects && count_members(outline->first, 2) == 2;
    bool rows_have_text = false;
    if (outline->are_objects && outline->count > 1 && !has_text &&
        !has_text_field(parser, outline->first, &rows_have_text, failure))
        return false;
    if (outline->has_data && (outline->has_columns || outline->has_index))
        *table = outline->has_columns ? &SPLIT : &SPLIT_SERIES;
    else if (outline->are_lists && (outline->count > 1 || has_text))
        *table = &BY_LISTS;
    else if (outline->count > 1 && outline->are_strings && outline->are_numbered)
        *table = &SERIES;
    else if (rows_have_text ||
             (outline->count > 1 && outline->are_objects && outline->are_numbered))
        *table = &BY_INDEX;
    else if (has_rows &&
             (is_row_number(first_member(outline->first).key) || (has_text && outline->count > 1)))
        *table = &BY_COLUMNS;
    return true;
}

/* ---- Arrays of records ---- */

static bool offer_array(Parser *parser, Slice array, const char *path, JsonCollection *collection,
                        Failure *failure) {
    MemberWalk walk = first_member(array);
    ItemKind items = slice_starts(walk.value, "\"") ? ITEMS_STRINGS : ITEMS_OTHER;
    bool is_likely = is_prose(walk.value) && array.size > collection->size / 2;
    if (slice_starts(walk.value, "{")) {
        if (!has_text_field(parser, walk.value, &is_likely, failure))
            return false;
        items = is_likely ? ITEMS_WITH_TEXT : ITEMS_OBJECTS;
    }
    if (items == ITEMS_OTHER || items < collection->items)
        return true;
    if (items > collection->items) {
        collection->items = items;
        collection->arrays = 0;
        collection->is_likely = false;
    }
    if (collection->arrays < COUNT_OF(collection->paths))
        (void)stpcpy(collection->paths[collection->arrays], path);
    collection->arrays++;
    collection->is_likely |= is_likely && next_member(&walk);
    return true;
}

// NOLINTNEXTLINE(misc-no-recursion): to MAX_SEARCH_DEPTH
static bool find_arrays(Parser *parser, Slice object, const char *above, size_t depth,
                        JsonCollection *collection, Failure *failure) {
    for (MemberWalk walk = members_of(object); next_member(&walk);) {
        JsonKey room;
        Slice key = is_container(walk.value) ? json_key(walk.key, &room) : (Slice){0};
        char path[MAX_ARRAY_PATH];
        if (key.size == 0 || memchr(key.data, 0, key.size) ||
            snprintf(path, sizeof path, "%s%s%.*s", above, depth ? "." : "", (int)key.size,
                     key.data) >= MAX_ARRAY_PATH)
            continue;
        if (*walk.value.data == '['
                ? !offer_array(parser, walk.value, path, collection, failure)
                : depth + 1 < MAX_SEARCH_DEPTH &&
                      !find_arrays(parser, walk.value, path, depth + 1, collection, failure))
            return false;
    }
    return true;
}

bool json_layout_of_object(Parser *parser, Slice object, bool has_text, JsonCollection *collection,
                           Failure *failure) {
    Outline outline = outline_of(object);
    *collection = (JsonCollection){.size = object.size, .has_schema = outline.has_schema};
    if (!find_table(parser, &outline, has_text, &collection->table, failure))
        return false;
    collection->is_likely = collection->table && (has_text || outline.has_prose);
    if (collection->table)
        return true;
    bool ok = find_arrays(parser, object, "", 0, collection, failure);
    collection->is_likely &= !has_text || collection->items == ITEMS_WITH_TEXT;
    return ok;
}

void json_layout_of_array(Slice item, JsonCollection *collection) {
    *collection = (JsonCollection){0};
    if (slice_starts(item, "[") && !slice_starts(first_member(item).value, "{"))
        *collection = (JsonCollection){.table = &VALUES, .is_likely = holds_prose(item)};
    else if (slice_starts(item, "\""))
        *collection =
            (JsonCollection){.items = ITEMS_STRINGS, .arrays = 1, .is_likely = is_prose(item)};
}

/* ---- Messages ---- */

void json_layout_describe(const JsonCollection *collection, Failure *message) {
    const char *path = collection->paths[0];
    if (collection->table)
        failure_append(message, "a whole table in %s", collection->table->name);
    else if (!*path)
        failure_append(message, "an array of texts");
    else if (collection->arrays > 1)
        failure_append(message, "records in the arrays \"%s\" and \"%s\"%s", path,
                       collection->paths[1], collection->arrays > 2 ? ", among others" : "");
    else
        failure_append(message, "records in the array \"%s\"%s", path,
                       collection->has_schema ? ", as in pandas' layout \"table\"" : "");
}

static bool needs_shell_quotes(const char *word) {
    for (; *word; word++)
        if ((uint8_t)*word < 0x80 && !strchr("_.-", *word) && (*word < '0' || *word > '9') &&
            (ascii_lower(*word) < 'a' || ascii_lower(*word) > 'z'))
            return true;
    return false;
}

void json_layout_advise(const JsonCollection *collection, Failure *message) {
    const char *path = collection->paths[0];
    const char *quote = !needs_shell_quotes(path) ? "" : strchr(path, '\'') ? "\"" : "'";
    if (collection->table)
        failure_append(message,
                       "save it as records: pandas.read_json(FILE%s.to_json(\"new.jsonl\", "
                       "orient=\"records\", lines=True)",
                       collection->table->loading);
    else if (!*path)
        failure_append(message, "to read each text, name the file or give --input-format jsonl");
    else
        failure_append(message, "%s with --records %s%s%s",
                       collection->arrays > 1 ? "choose one, as" : "read them", quote, path, quote);
}
