#include "input/format/json_fields.h"

enum { MOST_INDEX_DIGITS = 9 };

/* The members of one object or array, within the parser's. */
typedef struct {
    size_t first, end;
    bool is_array;
} JsonLevel;

/* Of several equally good, the last, which is the one that other readers of JSON keep. */
static const JsonMember *find_member(const Parser *parser, JsonLevel level, Slice name) {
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

/* The member that the path starts with, whose own name may have dots; `path` becomes the rest, with
 * NULL data if that is nothing. */
static const JsonMember *take_step(const Parser *parser, JsonLevel level, Slice *path) {
    for (Slice step = *path;;) {
        size_t index = 0;
        const JsonMember *member = NULL;
        if (!level.is_array)
            member = find_member(parser, level, step);
        else if (slice_to_number(step, MOST_INDEX_DIGITS, &index) &&
                 index < level.end - level.first)
            member = &parser->members.items[level.first + index];
        if (member) {
            *path = step.size == path->size ? (Slice){0} : slice_after(*path, step.size + 1);
            return member;
        }
        const char *dot = memrchr(step.data, '.', step.size);
        if (!dot)
            return NULL;
        step = slice_between(step.data, dot);
    }
}

/* Joins the text of all that `path` leads to from a member. A path goes through an array by an
 * index, or else through each object in it. Every second call at least shortens the path. */
// NOLINTNEXTLINE(misc-no-recursion)
static bool gather(Parser *parser, JsonMember from, Slice path, bool *found, Failure *failure) {
    if (!path.data || !from.text.data) {
        *found = true;
        return !from.text.data || parser_join(parser, from.text, failure);
    }
    JsonLevel level = {parser->members.count, 0, from.source.data[0] == '['};
    if (!level.is_array && from.source.data[0] != '{')
        return true;
    parser->scratch.size = 0;
    if (!buffer_reserve(&parser->scratch, from.source.size + SCAN_PADDING, failure))
        return false;
    JsonCursor cursor = {from.source.data, slice_end(from.source), parser->scratch.data,
                         parser->unescape, NULL};
    bool ok = json_read_members(&cursor, &parser->members, failure);
    level.end = parser->members.count;
    const JsonMember *next = ok ? take_step(parser, level, &path) : NULL;
    if (next)
        ok = gather(parser, *next, path, found, failure);
    *found |= level.is_array && level.end == level.first;
    for (size_t i = level.first; ok && !next && level.is_array && i < level.end; i++)
        if (parser->members.items[i].source.data[0] == '{')
            ok = gather(parser, parser->members.items[i], path, found, failure);
    parser->members.count = level.first;
    return ok;
}

/* Leaves `value` as it is unless the record has the field. */
static bool find_field(Parser *parser, Slice path, Slice *value, bool *found, Failure *failure) {
    const JsonMember *member =
        take_step(parser, (JsonLevel){0, parser->members.count, false}, &path);
    *found = member && !path.data;
    if (*found)
        *value = member->text;
    if (!member || !path.data)
        return true;
    return gather(parser, *member, path, found, failure) &&
           (!parser->joined.size || parser_keep_joined(parser, value, failure));
}

static bool join_text_fields(Parser *parser, Slice *text, bool *found, Failure *failure) {
    const Strings *fields = text_fields(parser->options);
    const char *missing = NULL;
    for (size_t i = 0; i < fields->count; i++) {
        Slice path = slice_of(fields->items[i]);
        bool is_there = false;
        const JsonMember *member =
            take_step(parser, (JsonLevel){0, parser->members.count, false}, &path);
        if (member && !gather(parser, *member, path, &is_there, failure))
            return false;
        *found |= is_there;
        if (!is_there)
            missing = fields->items[i];
    }
    if (*found && missing)
        parser_miss(parser, missing);
    return parser_keep_joined(parser, text, failure);
}

static bool find_text(Parser *parser, Slice *text, Failure *failure) {
    const Strings *fields = text_fields(parser->options);
    bool found = false;
    if (text_fields_join(parser->options)) {
        if (!join_text_fields(parser, text, &found, failure))
            return false;
    } else {
        for (size_t i = 0; !found && i < fields->count; i++)
            if (!find_field(parser, slice_of(fields->items[i]), text, &found, failure))
                return false;
    }
    if (found)
        return true;
    Slices *names = &parser->cells;
    if (!RESERVE(names->items, names->capacity, parser->members.count, failure))
        return false;
    for (names->count = 0; names->count < parser->members.count; names->count++)
        names->items[names->count] = parser->members.items[names->count].key;
    failure_set(failure, FAILURE_INPUT, "%s", "");
    fields_explain(parser->options, "field", names, failure);
    return false;
}

static bool read_object(Parser *parser, Slice record, Failure *failure) {
    Slice object = slice_trim(slice_past_bom(record));
    if (!slice_starts(object, "{"))
        return fail(failure, FAILURE_INPUT,
                    "the record is not a JSON object; plain lines need --input-format lines");
    char *out = arena_room(&parser->arena, object.size, failure);
    JsonCursor cursor = {object.data, slice_end(object), out, parser->unescape, NULL};
    parser->members.count = 0;
    if (!out || !json_read_members(&cursor, &parser->members, failure))
        return false;
    if (!cursor.problem && cursor.at < cursor.end)
        cursor.problem = "more follows the object, where the line should end";
    if (cursor.problem)
        return fail(failure, FAILURE_INPUT, "invalid JSON at byte %zu of the record: %s",
                    (size_t)(cursor.at - object.data) + 1, cursor.problem);
    arena_take(&parser->arena, (size_t)(cursor.out - out));
    return true;
}

bool json_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure) {
    const InputOptions *options = parser->options;
    bool found = false;
    if (!read_object(parser, record, failure) || !find_text(parser, &document->text, failure) ||
        !find_field(parser, id_field(options), &document->id, &found, failure))
        return false;
    if (!found && options->id_field)
        parser_miss(parser, options->id_field);
    if (document->id.size == 0)
        document->id.data = NULL;
    return !options->rank_field ||
           find_field(parser, slice_of(options->rank_field), &document->rank, &found, failure);
}
