/* Common Crawl's WET files: WARC records whose blocks are the plain text of pages. */
#include "input/format/format.h"

#define VERSION_PREFIX "WARC/"
#define MAX_HEADER_BYTES (256 * KIB)

/* Takes the next line, with its end, or returns false if it has none. */
static bool take_line(Slice *rest, Slice *line) {
    const char *feed = memchr(rest->data, '\n', rest->size);
    if (!feed)
        return false;
    *line = slice_between(rest->data, feed + 1);
    *rest = slice_after(*rest, line->size);
    return true;
}

/* Returns the size of a record's header through its blank line, or 0 if that has not come. */
static size_t header_size(Slice record) {
    record.size = least(record.size, MAX_HEADER_BYTES);
    Slice rest = record;
    for (Slice line; take_line(&rest, &line);)
        if (slice_without_newline(line).size == 0)
            return record.size - rest.size;
    return 0;
}

/* Returns the value of a header field, with NULL data if there is none. */
static Slice header_value(Slice header, Slice name) {
    for (Slice line; take_line(&header, &line);) {
        const char *colon = memchr(line.data, ':', line.size);
        if (colon && name_match(slice_between(line.data, colon), name) != NAME_OTHER)
            return slice_trim(slice_between(colon + 1, slice_end(line)));
    }
    return (Slice){0};
}

static bool read_length(Slice header, size_t *length) {
    enum { MAX_LENGTH_DIGITS = 15 };
    return slice_to_number(header_value(header, slice_of("Content-Length")), MAX_LENGTH_DIGITS,
                           length);
}

/* Damage reaches to the next line that starts a record. */
static bool cut_damage(Slice rest, bool is_last, const char *damage, Cut *cut) {
    static const char next_record[] = "\n" VERSION_PREFIX;
    const char *next = memmem(rest.data, rest.size, next_record, strlen(next_record));
    cut->size = next ? (size_t)(next + 1 - rest.data) : rest.size;
    cut->damage = damage;
    return next || is_last;
}

static void classify(Slice header, Cut *cut) {
    Slice type = header_value(header, slice_of("WARC-Type"));
    if (slice_is_loosely(type, "response") || slice_is_loosely(type, "request"))
        cut->damage = "this is raw WARC, which holds HTTP traffic; use the crawl's WET files, or "
                      "extract the text to JSONL";
    else if (!type.data)
        cut->damage = "the record has no WARC-Type";
    else if (!slice_is_loosely(type, "conversion"))
        cut->kind = RECORD_OTHER;
}

static bool cut_record(Slice rest, bool is_last, Cut *cut) {
    static const char *const truncated = "the record is truncated, or its Content-Length is wrong";
    if (rest.data[0] == '\r' || rest.data[0] == '\n') {
        *cut = (Cut){newline_size(rest.data, slice_end(rest), is_last), RECORD_OTHER, NULL, 0, 0};
        return cut->size > 0;
    }
    if (!slice_starts(rest, VERSION_PREFIX))
        return cut_damage(rest, is_last, "a WET record must start with " VERSION_PREFIX, cut);
    Slice header = {rest.data, header_size(rest)};
    size_t length = 0;
    if (!header.size && rest.size >= MAX_HEADER_BYTES)
        return cut_damage(rest, is_last, "the record's header is over the limit of 256 KiB", cut);
    if (header.size && !read_length(header, &length))
        return cut_damage(rest, is_last, "the record has no valid Content-Length", cut);
    if (!header.size || length > rest.size - header.size)
        return is_last && cut_damage(rest, is_last, truncated, cut);
    const char *at = slice_end(header) + length;
    /* Two line ends follow the block. */
    for (int ends = 0; ends < 2 && (at < slice_end(rest) || !is_last); ends++) {
        if (at < slice_end(rest) && *at != '\r' && *at != '\n') {
            if (ends == 0)
                return cut_damage(rest, is_last, truncated, cut);
            break;
        }
        size_t size = at < slice_end(rest) ? newline_size(at, slice_end(rest), is_last) : 0;
        if (size == 0)
            return false;
        at += size;
    }
    cut->size = (size_t)(at - rest.data);
    classify(header, cut);
    return true;
}

static bool cut_wet(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    (void)cutter;
    if (rest.size == 0 || !cut_record(rest, is_last, cut))
        return false;
    cut->lines = count_lines((Slice){rest.data, cut->size});
    return true;
}

static bool parse_wet(Parser *parser, Slice record, InputDocument *document, Failure *failure) {
    const InputOptions *options = parser->options;
    Slice header = {record.data, header_size(record)};
    size_t length = 0;
    if (!read_length(header, &length) || length > record.size - header.size)
        return fail(failure, FAILURE_INPUT, "the record has no valid Content-Length");
    document->text = (Slice){slice_end(header), length};
    if (options->id_field)
        document->id = header_value(header, id_field(options));
    if (document->id.size == 0)
        document->id = header_value(header, slice_of("WARC-Target-URI"));
    if (document->id.size == 0)
        document->id.data = NULL;
    if (options->rank_field)
        document->rank = header_value(header, slice_of(options->rank_field));
    return true;
}

static bool sniff_wet(Slice words) {
    return slice_starts(words, VERSION_PREFIX "1.") || slice_starts(words, VERSION_PREFIX "0.");
}

/* A WET record counts its bytes, and is UTF-8 by definition. */
static bool open_wet(Parser *parser, OpenFile *opened, Failure *failure) {
    (void)parser, (void)failure;
    if (opened->info.encoding == ENCODING_NAMED)
        opened->info.encoding = ENCODING_UTF8;
    return true;
}

const FileFormat WET_FORMAT = {.noun = "WET records",
                               .option = INPUT_WET,
                               .extensions = {"wet"},
                               .is_structured = true,
                               .sniff = sniff_wet,
                               .open = open_wet,
                               .cut = cut_wet,
                               .parse = parse_wet,
                               .has_gzip_members = true};
