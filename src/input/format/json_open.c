/* Tells how a JSON file is laid out: as lines, as objects over several lines each, as an array, or
 * as arrays inside a wrapper. */
#include "hash/mix.h"
#include "input/file_names.h"
#include "input/format/format.h"
#include "input/format/json.h"
#include "input/format/json_cut.h"
#include "input/format/json_edit.h"
#include "input/format/json_layout.h"
#include "input/format/json_wrapper.h"

enum { MAX_TRIED_NULLS = 1000 };

/* Cuts a file's records without taking them from its stream. */
typedef struct {
    Parser *parser;
    ByteStream *stream;
    const FileFormat *format;
    Cutter cutter;
    size_t start;       /* of the next record */
    bool is_over_limit; /* the next record ends past what may be held */
} Lookahead;

static Lookahead look_ahead(Parser *parser, const OpenFile *opened) {
    return (Lookahead){parser, opened->stream, opened->info.format, opened->cutter, .start = 0};
}

/* Gives the next record, of any kind, or NULL data. It lasts until the next call. A pipe is read no
 * further than that takes. */
static bool peek_cut(Lookahead *look, Cut *cut, Slice *record, Failure *failure) {
    size_t limit = record_limit(look->parser->options);
    *record = (Slice){0};
    for (;;) {
        Slice rest = slice_after(stream_ahead(look->stream), look->start);
        if (cut_next(look->format, &look->cutter, rest, look->stream->is_drained, cut)) {
            look->start += cut->size;
            look->is_over_limit = look->start > limit;
            *record = look->is_over_limit ? (Slice){0} : (Slice){rest.data, cut->size};
            return true;
        }
        look->is_over_limit = look->start + rest.size > limit;
        if (look->stream->is_drained || look->is_over_limit)
            return true;
        /* Growing by half keeps the repeated cutting linear. */
        size_t wanted = least(look->start + rest.size + rest.size / 2, limit) + 1;
        for (bool paused = false;
             !paused && !look->stream->is_drained && stream_ahead(look->stream).size < wanted;)
            if (!stream_look_further(look->stream, &paused, failure))
                return false;
    }
}

static bool peek_document(Lookahead *look, Slice *record, Failure *failure) {
    Cut cut;
    do {
        if (!peek_cut(look, &cut, record, failure))
            return false;
    } while (record->data && cut.kind != RECORD_DOCUMENT);
    return true;
}

/* Decodes and parses a record. Damage is no failure: it leaves `is_read` false, and its cause. */
static bool try_record(Parser *parser, Slice *record, bool *is_read, Failure *cause,
                       Failure *failure) {
    parser->is_object = false;
    *is_read = parser_decode(parser, parser->file->encoding, record, cause) &&
               json_parse(parser, *record, &(InputDocument){0}, cause);
    *record = slice_trim(slice_past_bom(*record));
    if (*is_read || cause->kind == FAILURE_INPUT)
        return true;
    *failure = *cause;
    return false;
}

/* A file is plain if it has records, and none of its first objects has a text field or is a chat.
 * Many other things have an empty "messages". And a file that is one object with a chat in it, such
 * as a request to an API, may differ from the next in all the rest. */
static bool check_plain(Parser *parser, OpenFile *opened, Failure *failure) {
    static const Doubt double_byte = {
        WARNING_DOUBLE_BYTE,
        "it is not UTF-8, and so is not valid JSON; it and any other such file is one document, "
        "unless --encoding names its encoding, such as shift_jis, gbk or big5"};
    Lookahead look = look_ahead(parser, opened);
    for (size_t tried = 0; tried < MAX_TRIED_RECORDS; tried++) {
        Slice record;
        if (!peek_document(&look, &record, failure))
            return false;
        if (!record.data)
            break;
        if (opened->is_lone_chat) {
            opened->is_plain = opened->is_lone_chat = false;
            break;
        }
        Failure cause;
        bool is_read = false;
        if (!try_record(parser, &record, &is_read, &cause, failure))
            return false;
        opened->is_lone_chat =
            is_read && parser->chat == CHAT_TURNS && tried == 0 && !look.cutter.is_array;
        opened->is_plain = !is_read || parser->chat == CHAT_EMPTY || opened->is_lone_chat;
        bool is_double_byte = opened->is_plain && !parser->is_object &&
                              opened->info.encoding == ENCODING_UTF8 &&
                              json_seems_double_byte(record);
        if (is_double_byte)
            opened->doubt = double_byte;
        else if (opened->doubt.text == double_byte.text)
            opened->doubt = (Doubt){0};
        if (!opened->is_plain || !slice_starts(record, "{") || slice_end(record)[-1] != '}')
            break;
    }
    return true;
}

/* Makes the file a wrapper, if the path leads to an array in one of its first values. One that is
 * too large to tell is taken at the user's word. The path is borrowed. */
static bool try_wrapper(Parser *parser, OpenFile *opened, Slice path, Failure *failure) {
    const Cutter cutter = {.is_array = true, .leads = opened->cutter.leads, .wrapper.path = path};
    Lookahead look = {parser, opened->stream, &JSON_WRAPPED_FORMAT, cutter, .start = 0};
    const Wrapper *wrapper = &look.cutter.wrapper;
    Cut cut = {0};
    for (Slice record = slice_of(""); record.data && !cut.damage && !wrapper->has_found &&
                                      wrapper->outer_values < MAX_TRIED_RECORDS;)
        if (!peek_cut(&look, &cut, &record, failure))
            return false;
    if (!look.is_over_limit && (!wrapper->has_found || cut.damage))
        return true;
    opened->cutter = cutter;
    opened->info.format = &JSON_WRAPPED_FORMAT;
    opened->info.has_strings = true;
    /* One stream could keep only one file's wrapping, so each file has a form of its own. */
    opened->info.header_hash = hash_bytes(opened->name, strlen(opened->name), opened->info.entry);
    return true;
}

/* ---- A record that is a whole collection ---- */

/* The first record of a file, and what was found in it. */
typedef struct {
    JsonCollection collection;
    bool is_read;
    Failure cause; /* if it is not */
} FirstRecord;

static void warn_of_collection(Parser *parser, OpenFile *opened, const FirstRecord *first) {
    const JsonCollection *collection = &first->collection;
    Failure *text = &parser->remark;
    failure_set(text, FAILURE_INPUT, "it seems to hold ");
    json_layout_describe(collection, text);
    failure_append(text, ", but it and any other such file is %s; ",
                   first->is_read || opened->is_plain ? "one document" : "skipped");
    json_layout_advise(collection, text);
    opened->doubt =
        (Doubt){collection->table ? WARNING_TABLE_LAYOUT : WARNING_WRAPPED_RECORDS, text->message};
}

static bool refuse_collection(const OpenFile *opened, const FirstRecord *first, Failure *failure) {
    const JsonCollection *collection = &first->collection;
    failure_set(failure, FAILURE_INPUT, "%s: it seems to hold ", opened->stream->title);
    json_layout_describe(collection, failure);
    failure_append(failure, "; ");
    json_layout_advise(collection, failure);
    if (!collection->table && !collection->is_likely)
        failure_append(failure, "; as one record, %s", first->cause.message);
    return false;
}

/* Reads the collection where there is no doubt and nothing else would work. Otherwise the file is
 * read as its name says, and the user is told. */
static bool settle_collection(Parser *parser, OpenFile *opened, const FirstRecord *first,
                              bool claims_lines, Failure *failure) {
    const InputOptions *options = parser->options;
    const JsonCollection *collection = &first->collection;
    if (first->is_read || opened->is_plain) {
        /* A field that the user named, and the record has, is what the user means. */
        if (collection->is_likely &&
            (collection->table || opened->is_plain || !options->text_fields.count))
            warn_of_collection(parser, opened, first);
        return true;
    }
    if (collection->items == ITEMS_WITH_TEXT && collection->arrays == 1 && !claims_lines &&
        !options->records && !options->needs_field) {
        const char *path = collection->paths[0];
        if (!buffer_append(&parser->header, path, strlen(path), failure) ||
            !try_wrapper(parser, opened, buffer_slice(&parser->header), failure))
            return false;
        if (opened->info.format == &JSON_WRAPPED_FORMAT)
            return true;
    }
    if (!options->skip_damaged)
        return refuse_collection(opened, first, failure);
    warn_of_collection(parser, opened, first);
    return true;
}

/* Only the start of the object is at hand. With --records it would be read as a stream. */
static bool examine_huge_object(Lookahead *look, Failure *failure) {
    Parser *parser = look->parser;
    Slice head = stream_ahead(look->stream);
    head = slice_trim((Slice){head.data, least(record_limit(parser->options), 16 * MIB)});
    JsonCollection collection = {0};
    if (slice_starts(head, "{") &&
        !json_layout_of_object(parser, head, false, &collection, failure))
        return false;
    if (!collection.is_likely)
        return true;
    bool is_fixed = record_limit(parser->options) == INPUT_MAX_RECORD_BYTES;
    failure_set(failure, is_fixed ? FAILURE_INPUT : FAILURE_MEMORY,
                "%s: it is over the %zu bytes that one record may take, and seems to hold ",
                look->stream->title, record_limit(parser->options));
    json_layout_describe(&collection, failure);
    failure_append(failure, "; ");
    json_layout_advise(&collection, failure);
    return false;
}

static bool examine_object(Parser *parser, OpenFile *opened, bool claims_lines, Failure *failure) {
    Lookahead look = look_ahead(parser, opened);
    FirstRecord first;
    Slice record;
    if (!peek_document(&look, &record, failure))
        return false;
    if (!record.data)
        return !look.is_over_limit || examine_huge_object(&look, failure);
    if (!try_record(parser, &record, &first.is_read, &first.cause, failure))
        return false;
    bool is_chat = first.is_read && parser->chat != CHAT_NONE;
    /* A stream must not wait for its second record to pass on a first that is sound. */
    bool is_urgent = first.is_read && parser->options->is_eager && opened->provenance == FROM_PIPE;
    first.collection = (JsonCollection){0};
    if (parser->is_object && !is_chat && !is_urgent &&
        !json_layout_of_object(parser, record, first.is_read, &first.collection, failure))
        return false;
    if (opened->may_be_plain && (!first.is_read || is_chat) &&
        !check_plain(parser, opened, failure))
        return false;
    if (!json_layout_is_found(&first.collection))
        return true;
    if (!peek_document(&look, &record, failure))
        return false;
    return record.data || look.is_over_limit ||
           settle_collection(parser, opened, &first, claims_lines, failure);
}

static bool examine_array(Parser *parser, OpenFile *opened, bool claims_lines, Failure *failure) {
    if (opened->may_be_plain && !check_plain(parser, opened, failure))
        return false;
    Lookahead look = look_ahead(parser, opened);
    Slice item = slice_of("null");
    for (size_t tried = 0; tried < MAX_TRIED_NULLS && slice_is_loosely(item, "null"); tried++) {
        if (!peek_document(&look, &item, failure))
            return false;
        if (!item.data)
            return true;
        item = slice_trim(item);
    }
    FirstRecord first = {.is_read = false};
    json_layout_of_array(item, &first.collection);
    if (!json_layout_is_found(&first.collection) || claims_lines)
        return true;
    if (first.collection.table || opened->is_plain)
        return settle_collection(parser, opened, &first, claims_lines, failure);
    opened->info.has_strings = opened->cutter.is_lone_array = true;
    return true;
}

/* ---- The formats ---- */

static bool sniff_json(Slice words) {
    if (words.size < 2)
        return false;
    Slice next = slice_trim(slice_after(words, 1));
    if (words.data[0] == '{')
        return slice_starts(next, "\"") || slice_starts(next, "}");
    /* A line that starts with [" may be one of many, each a record. */
    bool is_indented = words.data[1] == '\n' || words.data[1] == '\r';
    return words.data[0] == '[' &&
           (slice_starts(next, "{") || slice_is_loosely(next, "]") ||
            (is_indented && (slice_starts(next, "\"") || slice_starts(next, "["))));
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
    const char *path = parser->options->records;
    NameMeaning name = name_meaning(opened->name);
    bool claims_lines = name.format == &JSON_LINES_FORMAT && !name.may_be_plain;
    Slice words;
    if (!peek_words(opened->stream, &words, failure))
        return false;
    opened->info.format = choose_layout(words, !name.may_be_plain);
    opened->cutter.is_array = opened->info.format == &JSON_ARRAY_FORMAT;
    if (opened->info.encoding == ENCODING_NAMED && parser->hides_backslash)
        opened->cutter.leads = parser->leads;
    if (path && words.size) {
        if (!try_wrapper(parser, opened, slice_of(path), failure))
            return false;
        opened->lacks_records = opened->info.format != &JSON_WRAPPED_FORMAT;
        if (!opened->lacks_records)
            return true;
    }
    return (opened->cutter.is_array ? examine_array : examine_object)(parser, opened, claims_lines,
                                                                      failure);
}

const FileFormat JSON_LINES_FORMAT = {.noun = "JSON lines",
                                      .option = INPUT_JSONL,
                                      .extensions = {"jsonl", "ndjson"},
                                      .loose_extension = "json",
                                      .is_structured = true,
                                      .has_fields = true,
                                      .sniff = sniff_json,
                                      .open = open_json,
                                      .cut = json_cut_line,
                                      .parse = json_parse,
                                      .set_fields = json_set_fields,
                                      .cut_text = json_cut_text};
const FileFormat JSON_OBJECTS_FORMAT = {.noun = "indented JSON objects",
                                        .is_structured = true,
                                        .has_fields = true,
                                        .cut = json_cut_value,
                                        .parse = json_parse,
                                        .set_fields = json_set_fields,
                                        .cut_text = json_cut_text};
const FileFormat JSON_ARRAY_FORMAT = {.noun = "a JSON array",
                                      .is_structured = true,
                                      .has_fields = true,
                                      .cut = json_cut_value,
                                      .parse = json_parse,
                                      .set_fields = json_set_fields,
                                      .cut_text = json_cut_text,
                                      .separator = ","};
const FileFormat JSON_WRAPPED_FORMAT = {.noun = "wrapped JSON",
                                        .is_structured = true,
                                        .has_fields = true,
                                        .cut = json_cut_wrapped,
                                        .parse = json_parse,
                                        .set_fields = json_set_fields,
                                        .cut_text = json_cut_text,
                                        .separator = ","};
