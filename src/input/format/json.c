/* JSON Lines, JSON arrays, and objects that follow one another over several lines each. */
#include "input/file_names.h"
#include "input/format/chat.h"
#include "input/format/format.h"
#include "input/format/json_path.h"

/* ---- Cut: at line ends, or by counting brackets outside strings ---- */

/* Returns the end of the string that `at` is in, past its closing quote, or else `end`. */
static const char *skip_string(const char *at, const char *end, const bool *leads) {
    while (at < end) {
        if (!leads)
            at = scan_find(at, end, '"', '\\', '\\');
        if (at == end)
            break;
        if (*at == '"')
            return at + 1;
        bool is_pair = *at == '\\' || (leads && leads[(uint8_t)*at] && at[1] != '"');
        at += is_pair && end - at > 1 ? 2 : 1;
    }
    return end;
}

/* Returns the end of the value, or NULL if it may go on. Anything that is not an object or array
 * runs up to what could follow one, and the parser then says what is wrong with it. */
static const char *skip_value(const char *start, const char *end, const bool *leads) {
    size_t depth = 0;
    for (const char *at = start; at < end;) {
        char byte = *at++;
        bool opens = byte == '{' || byte == '[';
        if (depth == 0 && at - 1 > start && (opens || byte == ',' || byte == ']' || is_space(byte)))
            return at - 1;
        if (byte == '"')
            at = skip_string(at, end, leads);
        else if (opens)
            depth++;
        else if ((byte == '}' || byte == ']') && depth && --depth == 0)
            return at;
    }
    return NULL;
}

static bool cut_item(Cutter *cutter, Slice rest, const char *start, bool is_last, Cut *cut) {
    const char *stop = skip_value(start, slice_end(rest), cutter->leads);
    if (!stop && !is_last)
        return false;
    if (stop)
        cut->size = (size_t)(stop - rest.data);
    if (!cutter->is_array)
        return true;
    if (cutter->place == ARRAY_PAST_ITEM)
        cut->damage = "a comma is missing before this item of the JSON array";
    if (cutter->place == ARRAY_AFTER)
        cut->damage = "more follows the end of the JSON array";
    else
        cutter->place = stop ? ARRAY_PAST_ITEM : ARRAY_AFTER;
    return true;
}

/* Space goes with what follows it, so that an item keeps its indentation. */
static bool cut_space(Cutter *cutter, Slice rest, Cut *cut) {
    if (cutter->is_array && (cutter->place == ARRAY_AT_ITEM || cutter->place == ARRAY_PAST_ITEM)) {
        cut->damage = "the JSON array is not closed, so the file may be truncated";
        cutter->place = ARRAY_AFTER;
        return true;
    }
    cut->kind = cutter->is_array ? RECORD_CLOSING : RECORD_OTHER;
    return rest.size > 0;
}

static bool cut_punctuation(Cutter *cutter, char byte, Cut *cut) {
    bool is_inside = cutter->place == ARRAY_AT_ITEM || cutter->place == ARRAY_PAST_ITEM;
    if (byte == '[' && !is_inside)
        cut->kind = RECORD_OPENING;
    else if (byte == ',' && cutter->place == ARRAY_PAST_ITEM)
        cut->kind = RECORD_COMMA;
    else if (byte == ']' && is_inside)
        cut->kind = RECORD_CLOSING;
    else
        return false;
    cutter->place = byte == ']' ? ARRAY_AFTER : ARRAY_AT_ITEM;
    return true;
}

static bool cut_value(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    const char *start = skip_space(rest.data, slice_end(rest));
    if (start == slice_end(rest)) {
        if (!is_last || !cut_space(cutter, rest, cut))
            return false;
    } else if (cutter->is_array && cut_punctuation(cutter, *start, cut)) {
        cut->size = (size_t)(start + 1 - rest.data);
    } else if (!cut_item(cutter, rest, start, is_last, cut)) {
        return false;
    }
    cut->lead_lines = count_lines(slice_between(rest.data, start));
    cut->lines = count_lines((Slice){rest.data, cut->size});
    return true;
}

static bool cut_json_line(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    if (!cut_line(cutter, rest, is_last, cut))
        return false;
    if (rest.data[0] != '{' && slice_is_blank(slice_past_bom((Slice){rest.data, cut->size})))
        cut->kind = RECORD_OTHER;
    return true;
}

/* ---- Parse: the text, id, group and rank of an object, by their paths ---- */

static bool join_text_fields(Parser *parser, Slice *text, bool *found, Failure *failure) {
    const Strings *fields = text_fields(parser->options);
    const char *missing = NULL;
    for (size_t i = 0; i < fields->count; i++) {
        PathOutcome outcome = PATH_ABSENT;
        if (!json_path_join(parser, slice_of(fields->items[i]), &outcome, failure))
            return false;
        *found |= outcome != PATH_ABSENT;
        if (outcome != PATH_FOUND)
            missing = fields->items[i];
    }
    if (*found && missing)
        parser_miss(parser, missing);
    return parser_keep_joined(parser, text, failure);
}

static bool choose_text_field(Parser *parser, Slice *text, bool *found, Failure *failure) {
    const Strings *fields = text_fields(parser->options);
    for (size_t i = 0; !*found && i < fields->count; i++) {
        PathOutcome outcome = PATH_ABSENT;
        if (!json_path_text(parser, slice_of(fields->items[i]), text, &outcome, failure))
            return false;
        *found = outcome != PATH_ABSENT;
        if (outcome == PATH_UNSELECTED)
            parser_miss(parser, fields->items[i]);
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

static bool json_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure) {
    const InputOptions *options = parser->options;
    PathOutcome outcome = PATH_ABSENT;
    if (!read_object(parser, record, failure) || !find_text(parser, &document->text, failure) ||
        !json_path_text(parser, id_field(options), &document->id, &outcome, failure))
        return false;
    if (outcome != PATH_FOUND && options->id_field)
        parser_miss(parser, options->id_field);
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

/* ---- Detect ---- */

static bool sniff_json(Slice words) {
    if (words.size < 2)
        return false;
    Slice next = slice_trim(slice_after(words, 1));
    if (words.data[0] == '{')
        return slice_starts(next, "\"") || slice_starts(next, "}");
    return words.data[0] == '[' && (slice_starts(next, "{") || slice_is_loosely(next, "]"));
}

/* Looks ahead for the next document from byte `*start`, and gives NULL data if there is none. */
static bool peek_record(const Parser *parser, const OpenFile *opened, Cutter *cutter, size_t *start,
                        Slice *record, Failure *failure) {
    *record = (Slice){0};
    size_t wanted = *start + HEAD_BYTES;
    for (Slice head; stream_peek(opened->stream, wanted, &head, failure); wanted += wanted / 2) {
        bool is_last = head.size < wanted;
        for (Cut cut;
             cut_next(opened->info.format, cutter, slice_after(head, *start), is_last, &cut);) {
            *start += cut.size;
            if (cut.kind == RECORD_DOCUMENT) {
                *record = (Slice){head.data + *start - cut.size, cut.size};
                return true;
            }
        }
        if (is_last || wanted > record_limit(parser->options))
            return true;
    }
    return false;
}

/* A file is plain if it has records, and none of its first objects has a text field or is a chat.
 * Many other things have an empty "messages". And a file that is one object with a chat in it, such
 * as a request to an API, may differ from the next in all the rest. */
static bool check_plain(Parser *parser, OpenFile *opened, Failure *failure) {
    Cutter cutter = opened->cutter;
    size_t start = 0;
    for (size_t tried = 0; tried < MAX_TRIED_RECORDS; tried++) {
        Slice record;
        if (!peek_record(parser, opened, &cutter, &start, &record, failure))
            return false;
        if (!record.data)
            break;
        if (opened->is_lone_chat) {
            opened->is_plain = opened->is_lone_chat = false;
            break;
        }
        InputDocument document = {0};
        Failure cause;
        bool is_read = parser_decode(parser, opened->info.encoding, &record, &cause) &&
                       json_parse(parser, record, &document, &cause);
        if (!is_read && cause.kind != FAILURE_INPUT) {
            *failure = cause;
            return false;
        }
        opened->is_lone_chat =
            is_read && parser->chat == CHAT_TURNS && tried == 0 && !cutter.is_array;
        opened->is_plain = !is_read || parser->chat == CHAT_EMPTY || opened->is_lone_chat;
        record = slice_trim(record);
        if (!opened->is_plain || !slice_starts(record, "{") || slice_end(record)[-1] != '}')
            break;
    }
    return true;
}

/* A lone brace starts objects that were laid out for reading. So does a line that stops where one
 * might be broken, unless the file claims to be lines: then it is more likely to be damaged. */
static const FileFormat *choose_layout(Slice words, bool claims_lines) {
    if (!slice_starts(words, "{"))
        return slice_starts(words, "[") ? &JSON_ARRAY_FORMAT : &JSON_LINES_FORMAT;
    const char *stop = scan_find(words.data, slice_end(words), '\n', '\r', '\r');
    Slice line = slice_trim(slice_between(words.data, stop));
    char last = slice_end(line)[-1];
    bool is_broken = line.size < HEAD_BYTES && (last == ',' || last == '{' || last == '[');
    return line.size == 1 || (is_broken && !claims_lines) ? &JSON_OBJECTS_FORMAT
                                                          : &JSON_LINES_FORMAT;
}

static bool open_json(Parser *parser, OpenFile *opened, Failure *failure) {
    Slice words;
    if (!peek_words(opened->stream, &words, failure))
        return false;
    opened->info.format = choose_layout(words, !name_meaning(opened->name).may_be_plain);
    opened->cutter.is_array = opened->info.format == &JSON_ARRAY_FORMAT;
    if (opened->info.encoding == ENCODING_NAMED && parser->hides_backslash)
        opened->cutter.leads = parser->leads;
    return !opened->may_be_plain || check_plain(parser, opened, failure);
}

const FileFormat JSON_LINES_FORMAT = {.noun = "JSON lines",
                                      .option = INPUT_JSONL,
                                      .extensions = {"jsonl", "ndjson"},
                                      .loose_extension = "json",
                                      .is_structured = true,
                                      .has_fields = true,
                                      .sniff = sniff_json,
                                      .open = open_json,
                                      .cut = cut_json_line,
                                      .parse = json_parse};
const FileFormat JSON_OBJECTS_FORMAT = {.noun = "indented JSON objects",
                                        .is_structured = true,
                                        .has_fields = true,
                                        .cut = cut_value,
                                        .parse = json_parse};
const FileFormat JSON_ARRAY_FORMAT = {.noun = "a JSON array",
                                      .is_structured = true,
                                      .has_fields = true,
                                      .cut = cut_value,
                                      .parse = json_parse,
                                      .separator = ","};
