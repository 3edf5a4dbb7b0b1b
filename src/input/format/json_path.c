#include "input/format/json_path.h"

enum { MAX_INDEX_DIGITS = 9 };

/* What is left of a path. */
typedef struct {
    Slice rest;   /* NULL data at its end */
    bool selects; /* it starts with a selector */
} JsonPath;

/* [key=value] or [key!=value] */
typedef struct {
    Slice key, value;
    bool is_negated;
    JsonPath after;
} Selector;

typedef struct {
    Parser *parser;
    PathOutcome outcome;
    bool is_literal; /* for json_path_value */
    size_t values;
} FieldSearch;

bool json_descend(Parser *parser, Slice source, Buffer *room, JsonLevel *level, Failure *failure) {
    size_t first = parser->members.count;
    *level = (JsonLevel){first, first, source.data[0] == '['};
    room->size = 0;
    if (!buffer_reserve(room, source.size + SCAN_PADDING, failure))
        return false;
    JsonCursor cursor = {source.data, slice_end(source), room->data, parser->unescape, NULL};
    bool ok = json_read_members(&cursor, &parser->members, failure);
    level->end = parser->members.count;
    return ok;
}

const JsonMember *json_member(const Parser *parser, JsonLevel level, Slice name) {
    const JsonMember *loose = NULL;
    for (size_t i = level.end; i > level.first; i--) {
        const JsonMember *member = &parser->members.items[i - 1];
        NameMatch match = name_match(member->key, name);
        if (match == NAME_EXACT)
            return member;
        if (match == NAME_LOOSE && !loose)
            loose = member;
    }
    return loose;
}

/* ---- Reading a path ---- */

/* Returns what follows the first `size` bytes, which end at a dot, a selector or the end. */
static JsonPath path_after(Slice path, size_t size) {
    if (size == path.size)
        return (JsonPath){0};
    bool selects = path.data[size] == '[';
    return (JsonPath){slice_after(path, size + !selects), selects};
}

static Slice unquoted(Slice value) {
    value = slice_trim(value);
    bool is_quoted = value.size >= 2 && (*value.data == '"' || *value.data == '\'') &&
                     slice_end(value)[-1] == *value.data;
    return is_quoted ? (Slice){value.data + 1, value.size - 2} : value;
}

/* Returns false unless the path, which starts with a bracket, starts with a selector. */
static bool read_selector(Slice path, Selector *selector) {
    const char *close = memchr(path.data, ']', path.size);
    const char *equals = close ? memchr(path.data, '=', (size_t)(close - path.data)) : NULL;
    if (!equals || (close + 1 < slice_end(path) && close[1] != '.' && close[1] != '['))
        return false;
    bool is_negated = equals[-1] == '!';
    *selector = (Selector){slice_trim(slice_between(path.data + 1, equals - is_negated)),
                           unquoted(slice_between(equals + 1, close)), is_negated,
                           path_after(path, (size_t)(close + 1 - path.data))};
    return selector->key.size > 0;
}

/* Returns the member that the path starts with, and moves the path past it. */
static const JsonMember *take_step(const Parser *parser, JsonLevel level, JsonPath *path) {
    const Slice whole = path->rest;
    if (!whole.data)
        return NULL;
    /* Longer names go first, and those that end at a dot before those that end at a bracket. */
    for (const char *stop = ".["; *stop; stop++) {
        const char *end = *stop == '.' ? slice_end(whole) : memrchr(whole.data, '[', whole.size);
        while (end) {
            Slice name = slice_between(whole.data, end);
            size_t index = 0;
            const JsonMember *member = NULL;
            if (!level.is_array)
                member = json_member(parser, level, name);
            else if (slice_to_number(name, MAX_INDEX_DIGITS, &index) &&
                     index < level.end - level.first)
                member = &parser->members.items[level.first + index];
            if (member &&
                (*stop == '.' || read_selector(slice_after(whole, name.size), &(Selector){0}))) {
                *path = path_after(whole, name.size);
                return member;
            }
            end = memrchr(name.data, *stop, name.size);
        }
    }
    return NULL;
}

/* Returns the item that a path such as "-1.text" starts with, and moves the path past it. */
static const JsonMember *take_step_from_end(const Parser *parser, JsonLevel level, JsonPath *path) {
    const Slice whole = path->rest;
    size_t size = 1, index = 0;
    if (!slice_starts(whole, "-"))
        return NULL;
    while (size < whole.size && whole.data[size] != '.' && whole.data[size] != '[')
        size++;
    if (!slice_to_number((Slice){whole.data + 1, size - 1}, MAX_INDEX_DIGITS, &index) ||
        index == 0 || index > level.end - level.first)
        return NULL;
    *path = path_after(whole, size);
    return &parser->members.items[level.end - index];
}

/* ---- Following it ---- */

static void reach(FieldSearch *search, PathOutcome outcome) {
    search->outcome = outcome > search->outcome ? outcome : search->outcome;
}

static bool test_item(Parser *parser, JsonMember item, const Selector *selector, bool *passes,
                      Failure *failure) {
    *passes = false;
    if (!json_is_object(&item))
        return true;
    JsonLevel level;
    bool ok = json_descend(parser, item.source, &parser->nested[0], &level, failure);
    const JsonMember *member = ok ? json_member(parser, level, selector->key) : NULL;
    bool is_equal =
        member && member->text.data && slice_compare(member->text, selector->value) == 0;
    *passes = is_equal != selector->is_negated;
    parser->members.count = level.first;
    return ok;
}

/* Drops the items of an array that do not pass. */
static bool select_items(Parser *parser, JsonLevel *level, const Selector *selector,
                         Failure *failure) {
    size_t end = level->first;
    for (size_t i = level->first; i < level->end; i++) {
        bool passes = false;
        if (!test_item(parser, parser->members.items[i], selector, &passes, failure))
            return false;
        if (passes)
            parser->members.items[end++] = parser->members.items[i];
    }
    level->end = end;
    return true;
}

/* Appends valid JSON without the space between its tokens. */
static bool append_compact(Buffer *to, Slice source, Failure *failure) {
    if (!buffer_reserve(to, source.size, failure))
        return false;
    bool is_in_string = false, is_escaped = false;
    for (const char *at = source.data; at < slice_end(source); at++) {
        if (is_in_string || !is_space(*at))
            to->data[to->size++] = *at;
        is_in_string ^= *at == '"' && !is_escaped;
        is_escaped = *at == '\\' && !is_escaped;
    }
    return true;
}

static inline void note_source(Parser *parser, const JsonMember *member, bool is_first) {
    bool is_single = is_first && !json_is_object(member) && !json_is_array(member);
    parser->text_source = is_single ? member->source : (Slice){0};
}

static bool take_value(FieldSearch *search, const JsonMember *member, Failure *failure) {
    Buffer *joined = &search->parser->joined;
    reach(search, PATH_FOUND);
    if (!member->text.data)
        return true;
    if (!search->is_literal) {
        note_source(search->parser, member, search->values++ == 0);
        return parser_join(search->parser, member->text, failure);
    }
    /* No UTF-8 text has this byte. */
    if (search->values++ > 0 && !buffer_append(joined, "\xFF", 1, failure))
        return false;
    return json_is_object(member) || json_is_array(member)
               ? append_compact(joined, member->source, failure)
               : buffer_append(joined, member->text.data, member->text.size, failure);
}

// NOLINTBEGIN(misc-no-recursion): every second call of follow() at least shortens the path
static bool follow(FieldSearch *search, JsonMember from, JsonPath path, Failure *failure);

/* A path goes through an array by an index, or else through each object in it. */
static bool follow_items(FieldSearch *search, JsonLevel level, JsonPath path, Failure *failure) {
    const JsonMembers *members = &search->parser->members;
    const JsonMember *item = take_step(search->parser, level, &path);
    if (item)
        return follow(search, *item, path, failure);
    PathOutcome before = search->outcome;
    search->outcome = level.end == level.first ? PATH_FOUND : PATH_ABSENT;
    for (size_t i = level.first; i < level.end; i++)
        if (json_is_object(&members->items[i]) && !follow(search, members->items[i], path, failure))
            return false;
    /* Objects that have a member named "-1" come before the last item does. */
    if (search->outcome == PATH_ABSENT && path.rest.data)
        item = take_step_from_end(search->parser, level, &path);
    reach(search, before);
    return !item || follow(search, *item, path, failure);
}

static bool follow_array(FieldSearch *search, JsonLevel level, JsonPath path, Failure *failure) {
    for (Selector selector; path.selects; path = selector.after) {
        if (!read_selector(path.rest, &selector))
            return true;
        if (!select_items(search->parser, &level, &selector, failure))
            return false;
        if (level.end == level.first) {
            reach(search, PATH_UNSELECTED);
            return true;
        }
    }
    return follow_items(search, level, path, failure);
}

static bool follow_if_selected(FieldSearch *search, JsonMember object, JsonPath path,
                               Failure *failure) {
    Selector selector;
    bool passes = false;
    if (!read_selector(path.rest, &selector))
        return true;
    reach(search, PATH_UNSELECTED);
    return test_item(search->parser, object, &selector, &passes, failure) &&
           (!passes || follow(search, object, selector.after, failure));
}

/* Each level overwrites the text of the last, which by then is needed no more. */
static bool follow(FieldSearch *search, JsonMember from, JsonPath path, Failure *failure) {
    Parser *parser = search->parser;
    if (!path.rest.data || !from.text.data)
        return take_value(search, &from, failure);
    if (json_is_object(&from) && path.selects)
        return follow_if_selected(search, from, path, failure);
    if (!json_is_object(&from) && !json_is_array(&from))
        return true;
    JsonLevel level;
    bool ok = json_descend(parser, from.source, &parser->scratch, &level, failure);
    const JsonMember *next = ok && !level.is_array ? take_step(parser, level, &path) : NULL;
    if (next)
        ok = follow(search, *next, path, failure);
    else if (ok && level.is_array)
        ok = follow_array(search, level, path, failure);
    parser->members.count = level.first;
    return ok;
}
// NOLINTEND(misc-no-recursion)

static bool search_record(FieldSearch *search, Slice path, Failure *failure) {
    JsonPath rest = {path, false};
    const JsonMember *member = take_step(search->parser, json_record(search->parser), &rest);
    return !member || follow(search, *member, rest, failure);
}

bool json_path_join(Parser *parser, Slice path, PathOutcome *outcome, Failure *failure) {
    FieldSearch search = {.parser = parser};
    bool ok = search_record(&search, path, failure);
    *outcome = search.outcome;
    return ok;
}

bool json_path_value(Parser *parser, Slice path, Slice *value, Failure *failure) {
    FieldSearch search = {.parser = parser, .is_literal = true};
    bool ok = search_record(&search, path, failure);
    *value = search.values ? buffer_slice(&parser->joined) : (Slice){0};
    parser->joined.size = 0;
    return ok;
}

bool json_path_text(Parser *parser, Slice path, Slice *text, PathOutcome *outcome,
                    Failure *failure) {
    /* The usual field is a member of the record, and needs no copy. */
    const JsonMember *member = json_member(parser, json_record(parser), path);
    if (member) {
        note_source(parser, member, true);
        *text = member->text;
        *outcome = PATH_FOUND;
        return true;
    }
    *outcome = PATH_ABSENT;
    if (!memchr(path.data, '.', path.size) && !memchr(path.data, '[', path.size))
        return true;
    return json_path_join(parser, path, outcome, failure) &&
           (!parser->joined.size || parser_keep_joined(parser, text, failure));
}
