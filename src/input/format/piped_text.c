/* A pipe whose first words belong to no format. It is a table or an array of texts if it plainly is
 * one, and otherwise lines. */
#include "input/format/csv.h"
#include "input/format/text_shape.h"

enum { SHAPE_LINES = 40 };

/* Whether the words start an array of strings, or of rows that start with a string or a number. */
static bool starts_array(Slice words) {
    if (!slice_starts(words, "["))
        return false;
    Slice item = slice_trim(slice_after(words, 1));
    if (!slice_starts(item, "["))
        return slice_starts(item, "\"");
    Slice cell = slice_trim(slice_after(item, 1));
    return cell.size && (*cell.data == '"' || (*cell.data >= '0' && *cell.data <= '9'));
}

/* Several lines that are arrays are a document each, but one alone is a collection. */
static bool check_lone_array(const Parser *parser, ByteStream *stream, bool *is_lone,
                             Failure *failure) {
    size_t limit = record_limit(parser->options);
    Slice head = slice_of("");
    size_t lines = 0;
    *is_lone = false;
    for (size_t start = 0; lines < 2; start = head.size) {
        if (!stream_peek_line(stream, limit, &head, failure))
            return false;
        if (head.size == start)
            break;
        Slice line = slice_trim(slice_after(head, start));
        if (line.size)
            *is_lone = lines++ == 0 && (head.size == limit || slice_end(line)[-1] == ']');
    }
    return true;
}

/* Warns of records under a title or a comment, which could as well be lines that mention them. */
static bool warn_of_later_records(Parser *parser, const OpenFile *opened, Failure *failure) {
    bool has_header = false;
    if (!csv_find_later_header(parser, opened, &has_header, failure))
        return false;
    const char *format = has_header ? "csv" : NULL;
    bool is_json = false;
    Slice head = {0};
    for (size_t tried = 0, start = 0; !format && tried < MAX_TRIED_RECORDS; tried++) {
        if (!stream_peek_line(opened->stream, MAX_PEEKED_LINE, &head, failure))
            return false;
        Slice line = slice_trim(slice_after(head, start));
        is_json = JSON_LINES_FORMAT.sniff(line) || slice_is_loosely(line, "{");
        format = is_json ? "jsonl" : NULL;
        start = head.size;
    }
    if (format)
        input_warn(parser->options,
                   "%s is read as plain lines, though records seem to follow its first line; "
                   "say which with --input-format %s or --input-format lines%s",
                   opened->stream->title, format,
                   is_json ? ", and for jsonl first delete the lines that are not JSON" : "");
    return true;
}

static bool warn_of_shape(const Parser *parser, const OpenFile *opened, Failure *failure) {
    Slice head = slice_of("");
    for (size_t lines = 0; lines < SHAPE_LINES; lines++)
        if (!stream_peek_line(opened->stream, MAX_PEEKED_LINE, &head, failure))
            return false;
    TextShape shape = text_shape(head);
    if (shape == SHAPE_MAILBOX || shape == SHAPE_RECORDS)
        input_warn(parser->options,
                   "%s seems to be %s, but is read as plain lines, so lines that different records "
                   "share are duplicates; %s",
                   opened->stream->title, text_shape_noun(shape),
                   text_shape_advice(shape, parser->options));
    return true;
}

static bool open_piped_text(Parser *parser, OpenFile *opened, Failure *failure) {
    const InputOptions *options = parser->options;
    Slice words;
    if (!peek_words(opened->stream, &words, failure))
        return false;
    /* The columns of the inputs make no table of an ignored text, unless its header has them. */
    bool has_columns = options->role != ROLE_IGNORED &&
                       (options->text_fields.count || options->delimiter || options->lacks_header);
    /* Excel may note the delimiter above the header. */
    bool is_table = has_columns || (slice_starts(words, "sep=") && words.size <= strlen("sep=;"));
    bool is_array = false;
    if (starts_array(words) && !check_lone_array(parser, opened->stream, &is_array, failure))
        return false;
    if (is_array || is_table)
        return (is_array ? &JSON_LINES_FORMAT : &CSV_FORMAT)->open(parser, opened, failure);
    if (!csv_open_if_headed(parser, opened, failure))
        return false;
    if (opened->info.format == &CSV_FORMAT)
        return true;
    opened->info.format = &LINES_FORMAT;
    opened->info.is_lines_by_default = true;
    return options->is_eager || (warn_of_later_records(parser, opened, failure) &&
                                 warn_of_shape(parser, opened, failure));
}

const FileFormat TABLE_OR_LINES_FORMAT = {.open = open_piped_text};
