#include "input/format/json.h"

#include "base/utf8.h"
#include "input/format/chat.h"
#include "input/format/format.h"
#include "input/format/json_path.h"

/* Notes the record's fields, and the paths into those that are objects or arrays of them. */
static bool sample_names(Parser *parser, Failure *failure) {
    FieldNames *names = &parser->fields.names;
    size_t count = parser->members.count;
    for (size_t i = 0; i < count; i++)
        field_names_add(names, slice_of(""), parser->members.items[i].key);
    bool ok = true;
    for (size_t i = 0; ok && i < count && names->count < MAX_SAMPLED_NAMES; i++) {
        JsonMember outer = parser->members.items[i];
        JsonLevel level = {0};
        if (outer.key.size && (json_is_object(&outer) || json_is_array(&outer)))
            ok = json_descend(parser, outer.source, &parser->scratch, &level, failure);
        if (ok && level.is_array && level.end > level.first &&
            json_is_object(&parser->members.items[level.first]))
            ok = json_descend(parser, parser->members.items[level.first].source, &parser->scratch,
                              &level, failure);
        for (size_t j = level.first; ok && !level.is_array && j < level.end; j++)
            field_names_add(names, outer.key, parser->members.items[j].key);
        parser->members.count = count;
    }
    return ok;
}

static inline bool tally(Parser *parser, uint64_t bit, PathOutcome outcome, Failure *failure) {
    bool is_found = outcome == PATH_FOUND;
    return !parser_tally(parser, is_found ? bit : 0, is_found ? 0 : bit) ||
           sample_names(parser, failure);
}

static bool join_text_fields(Parser *parser, Slice *text, bool *found, Failure *failure) {
    const Strings *fields = text_fields(parser->options);
    for (size_t i = 0; i < fields->count; i++) {
        PathOutcome outcome = PATH_ABSENT;
        if (!json_path_join(parser, slice_of(fields->items[i]), &outcome, failure) ||
            !tally(parser, text_field_bit(i), outcome, failure))
            return false;
        *found |= outcome != PATH_ABSENT;
    }
    return parser_keep_joined(parser, text, failure);
}

static bool choose_text_field(Parser *parser, Slice *text, bool *found, Failure *failure) {
    const Strings *fields = text_fields(parser->options);
    for (size_t i = 0; !*found && i < fields->count; i++) {
        PathOutcome outcome = PATH_ABSENT;
        if (!json_path_text(parser, slice_of(fields->items[i]), text, &outcome, failure))
            return false;
        *found = outcome != PATH_ABSENT;
        if (*found && parser->options->text_fields.count &&
            !tally(parser, text_field_bit(i), outcome, failure))
            return false;
    }
    if (*found || parser->options->text_fields.count)
        return true;
    bool ok = chat_read(parser, text, failure);
    *found = parser->chat != CHAT_NONE;
    return ok;
}

static bool find_text(Parser *parser, Slice *text, Failure *failure) {
    bool found = false;
    parser->chat = CHAT_NONE;
    if (!(text_fields_join(parser->options) ? join_text_fields
                                            : choose_text_field)(parser, text, &found, failure))
        return false;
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

bool json_seems_double_byte(Slice record) {
    const char *end = slice_end(record);
    for (const char *at = record.data; at + 1 < end;) {
        Character character = utf8_read(at, end);
        at += character.size;
        if (at < end && *at == '\\' && character.is_stray)
            return true;
    }
    return false;
}

/* Returns what people write in JSON that it does not allow, if that is at `at`, or else NULL. */
static const char *name_intruder(Slice value, const char *at) {
    Slice before = slice_trim(slice_between(value.data, at));
    Slice rest = slice_between(at, slice_end(value));
    if (slice_starts(rest, "```"))
        return "this is the fence of a Markdown block; delete it, and the other fence";
    if (slice_starts(rest, "//") || slice_starts(rest, "/*") || slice_starts(rest, "#"))
        return "this is a comment, which JSON does not allow; delete it";
    if (before.size && slice_end(before)[-1] == ',' && rest.size && strchr("}]", *at) && *at)
        return "a comma comes before this closing bracket; delete it";
    return NULL;
}

static bool refuse_syntax(const JsonCursor *cursor, Slice value, Failure *failure) {
    Slice before = slice_between(value.data, cursor->at);
    if (json_seems_double_byte(value))
        return fail(failure, FAILURE_INPUT,
                    "the record is not UTF-8, and as it is read it is invalid JSON at byte %zu; "
                    "name its encoding with --encoding, such as shift_jis, gbk or big5",
                    before.size + 1);
    failure_set(failure, FAILURE_INPUT, "invalid JSON at byte %zu of the record", before.size + 1);
    if (count_lines(before))
        failure_append(failure, ", on its line %" PRIu64, count_lines(before) + 1);
    const char *intruder = name_intruder(value, cursor->at);
    failure_append(failure, ": %s", intruder ? intruder : cursor->problem);
    return false;
}

/* Reads an item of an array that is a string, or null for a blank document. */
static bool read_string_item(Parser *parser, Slice item, InputDocument *document,
                             Failure *failure) {
    char *out = arena_room(&parser->arena, item.size, failure);
    if (!out)
        return false;
    JsonCursor cursor = {item.data, slice_end(item), out, parser->unescape, NULL};
    JsonMember member;
    if (json_read_value(&cursor, &member) && cursor.at < cursor.end)
        cursor.problem = "more follows the string, where a comma should";
    if (cursor.problem)
        return refuse_syntax(&cursor, item, failure);
    arena_take(&parser->arena, (size_t)(cursor.out - out));
    document->text = member.text;
    parser->text_source = member.source;
    return true;
}

static bool read_other(Parser *parser, Slice value, InputDocument *document, Failure *failure) {
    const FileInfo *file = parser->file;
    if (file->has_strings && (slice_starts(value, "\"") || slice_starts(value, "null")))
        return read_string_item(parser, value, document, failure);
    failure_set(failure, FAILURE_INPUT, "the record is not a JSON object");
    const char *intruder = name_intruder(value, value.data);
    /* The lines of an indented array are not its items, and filter would break it. */
    bool may_be_lines =
        file->format == &JSON_LINES_FORMAT ||
        (file->format == &JSON_ARRAY_FORMAT && !file->has_strings && slice_starts(value, "\""));
    if (intruder)
        failure_append(failure, ": %s", intruder);
    else if (may_be_lines)
        failure_append(failure, "; if each line of the file is a document, as it stands, give "
                                "--input-format lines");
    return false;
}

static bool read_object(Parser *parser, Slice object, Failure *failure) {
    char *out = arena_room(&parser->arena, object.size, failure);
    JsonCursor cursor = {object.data, slice_end(object), out, parser->unescape, NULL};
    parser->members.count = 0;
    if (!out || !json_read_members(&cursor, &parser->members, failure))
        return false;
    if (!cursor.problem && cursor.at < cursor.end)
        cursor.problem = "more follows the object, where the line should end";
    if (cursor.problem)
        return refuse_syntax(&cursor, object, failure);
    arena_take(&parser->arena, (size_t)(cursor.out - out));
    parser->is_object = true;
    return true;
}

bool json_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure) {
    const InputOptions *options = parser->options;
    PathOutcome outcome = PATH_ABSENT;
    record = slice_trim(slice_past_bom(record));
    parser->is_object = false;
    if (!slice_starts(record, "{"))
        return read_other(parser, record, document, failure);
    if (!read_object(parser, record, failure) || !find_text(parser, &document->text, failure))
        return false;
    const Slice source =
        parser->chat == CHAT_TURNS || text_fields_join(options) ? (Slice){0} : parser->text_source;
    if (!json_path_text(parser, id_field(options), &document->id, &outcome, failure))
        return false;
    parser->text_source = source;
    if (options->id_field && !tally(parser, ID_FIELD_BIT, outcome, failure))
        return false;
    if (document->id.size == 0)
        document->id.data = NULL;
    for (size_t i = 0; i < options->group_fields.count; i++) {
        Slice value;
        if (!json_path_value(parser, slice_of(options->group_fields.items[i]), &value, failure))
            return false;
        group_add(&document->group, i, value);
    }
    return !options->rank_field || json_path_text(parser, slice_of(options->rank_field),
                                                  &document->rank, &outcome, failure);
}
