/* Common Crawl's WET files: WARC records whose blocks are the plain text of pages. */
#include "input/format/format.h"

#include <stdio.h>

#define VERSION_PREFIX "WARC/"
#define MAX_HEADER_BYTES (256 * KIB)
#define LONG_HEADER "the record's header is over the limit of 256 KiB"
#define LONE_CR "its lines end in CR alone, where WET has CRLF; fetch the file again in binary mode"
#define TRUNCATED "the record is truncated, or its Content-Length is wrong"

/* Takes the next line, with its end, or returns false if it has none. */
static bool take_line(Slice *rest, Slice *line) {
    const char *feed = memchr(rest->data, '\n', rest->size);
    if (!feed)
        return false;
    *line = slice_between(rest->data, feed + 1);
    *rest = slice_after(*rest, line->size);
    return true;
}

static const char *skip_line_ends(const char *at, const char *end) {
    while (at < end && (*at == '\r' || *at == '\n'))
        at++;
    return at;
}

static bool is_continuation(Slice line) {
    return slice_starts(line, " ") || slice_starts(line, "\t");
}

/* Returns the size of a record's header through its blank line, or 0 if that has not come. */
static size_t header_size(Slice record) {
    record.size = least(record.size, MAX_HEADER_BYTES);
    Slice rest = record;
    for (Slice line; take_line(&rest, &line);)
        if (skip_line_ends(line.data, slice_end(line)) == slice_end(line))
            return record.size - rest.size;
    return 0;
}

/* Returns the value of a header field, with NULL data if there is none. It may be folded onto
 * further lines, which start with a blank. */
static Slice header_value(Slice header, Slice name) {
    for (Slice line; take_line(&header, &line);) {
        const char *colon = memchr(line.data, ':', line.size);
        if (!colon || is_continuation(line) ||
            name_match(slice_between(line.data, colon), name) == NAME_OTHER)
            continue;
        while (is_continuation(header) && take_line(&header, &line))
            continue;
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
    static const Doubt resource = {WARNING_WET_TYPE,
                                   "this record is skipped, as is any other of the type resource; "
                                   "if they hold plain text, change their WARC-Type to conversion"};
    static const Doubt other = {WARNING_WET_TYPE, "this record is skipped, as is any other whose "
                                                  "WARC-Type is not conversion"};
    Slice type = header_value(header, slice_of("WARC-Type"));
    if (slice_is_loosely(type, "response") || slice_is_loosely(type, "request"))
        cut->damage = "this is raw WARC, which holds HTTP traffic; use the crawl's WET files, or "
                      "extract the text to JSONL";
    else if (!type.data)
        cut->damage = "the record has no WARC-Type";
    else if (slice_is_loosely(type, "warcinfo"))
        cut->kind = RECORD_OTHER;
    else if (!slice_is_loosely(type, "conversion"))
        *cut = (Cut){.size = cut->size,
                     .kind = RECORD_UNREAD,
                     .doubt = slice_is_loosely(type, "resource") ? &resource : &other};
}

/* ---- Where a block ends ---- */

typedef enum { LENGTH_UNSURE, LENGTH_WRONG, LENGTH_FITS } LengthVerdict;

/* Takes the Content-Length at its word, and sets `stop` past the two line ends after the block. */
static LengthVerdict end_by_length(Slice after, size_t length, bool is_last, const char **stop) {
    if (length > after.size)
        return is_last ? LENGTH_WRONG : LENGTH_UNSURE;
    const char *at = after.data + length;
    const char *end = slice_end(after);
    for (int ends = 0; ends < 2 && (at < end || !is_last); ends++) {
        if (at < end && *at != '\r' && *at != '\n') {
            if (ends == 0)
                return LENGTH_WRONG;
            break;
        }
        size_t size = at < end ? newline_size(at, end, is_last) : 0;
        if (size == 0)
            return LENGTH_UNSURE;
        at += size;
    }
    *stop = at;
    return LENGTH_FITS;
}

/* Returns the size of the header's line end: 2 as written, 1 without its CR, 3 with another. */
static size_t line_end_size(Slice header) {
    size_t size = 1;
    while (size < header.size && slice_end(header)[-1 - (ptrdiff_t)size] == '\r')
        size++;
    return size;
}

/* A file that went through a change of line ends lacks the CRs of its headers, or has some in its
 * texts. Its lengths may then lead to a line end by chance. */
static bool may_be_converted(Slice header, Slice block) {
    const char *feed = memchr(block.data, '\n', block.size);
    return line_end_size(header) != 2 || (feed && feed > block.data && feed[-1] == '\r');
}

/* Returns the text among the bytes from a header to the next record, or NULL data unless a CR that
 * was lost or gained at some of its line ends explains the Content-Length. The space at its end is
 * left out, since nothing says how much of that is the block's. */
static Slice converted_block(Slice header, Slice after, size_t length) {
    Slice text = after;
    while (text.size && is_space(text.data[text.size - 1]))
        text.size--;
    size_t feeds = 0, pairs = 0, last_feeds = 0;
    for (size_t i = 0; i < after.size; i++) {
        bool is_feed = after.data[i] == '\n';
        *(i < text.size ? &feeds : &last_feeds) += is_feed;
        pairs += is_feed && i > 0 && i < text.size && after.data[i - 1] == '\r';
    }
    if (last_feeds < 2)
        return (Slice){0};
    size_t most = after.size - 2;
    bool is_explained = line_end_size(header) == 1
                            ? length >= text.size && length <= most + feeds + last_feeds - 2
                            : length >= text.size - pairs && length <= most && pairs > 0;
    return is_explained ? text : (Slice){0};
}

/* Sets the size of a record whose header is sound. Returns false if more bytes are needed. */
static bool cut_block(Slice rest, Slice header, size_t length, bool is_last, Cut *cut) {
    static const Doubt converted = {
        WARNING_WET_LINE_ENDS,
        "the file's line ends have been converted, so this Content-Length and others are wrong; "
        "each such record is read up to the next, but other programs may need a copy that was made "
        "in binary mode"};
    static const char next_record[] = "\n" VERSION_PREFIX;
    Slice after = slice_after(rest, header.size);
    const char *end = slice_end(rest);
    const char *stop = NULL;
    LengthVerdict verdict = end_by_length(after, length, is_last, &stop);
    if (verdict == LENGTH_UNSURE)
        return false;
    bool is_sure = verdict == LENGTH_FITS && !may_be_converted(header, (Slice){after.data, length});
    if (verdict == LENGTH_FITS && !is_sure) {
        Slice next = slice_between(skip_line_ends(stop, end), end);
        if (next.size < strlen(VERSION_PREFIX) && !is_last)
            return false;
        is_sure = next.size == 0 || slice_starts(next, VERSION_PREFIX);
    }
    if (!is_sure) {
        const char *next = memmem(after.data, after.size, next_record, strlen(next_record));
        if (!next && !is_last)
            return false;
        after = slice_between(after.data, next ? next + 1 : end);
        if (converted_block(header, after, length).data) {
            stop = slice_end(after);
            cut->doubt = &converted;
        }
    }
    if (!stop)
        return cut_damage(rest, is_last, TRUNCATED, cut);
    cut->size = (size_t)(stop - rest.data);
    classify(header, cut);
    return true;
}

static bool ends_lines_by_cr(Slice record) {
    const char *end = record.data + least(record.size, MAX_HEADER_BYTES);
    const char *stop = scan_find(record.data, end, '\n', '\r', '\r');
    return end - stop > 1 && stop[0] == '\r' && stop[1] != '\r' && stop[1] != '\n';
}

static bool cut_record(Slice rest, bool is_last, Cut *cut) {
    if (rest.data[0] == '\r' || rest.data[0] == '\n') {
        *cut =
            (Cut){.size = newline_size(rest.data, slice_end(rest), is_last), .kind = RECORD_OTHER};
        return cut->size > 0;
    }
    if (!slice_starts(rest, VERSION_PREFIX))
        return cut_damage(rest, is_last, "a WET record must start with " VERSION_PREFIX, cut);
    Slice header = {rest.data, header_size(rest)};
    size_t length = 0;
    if (!header.size && rest.size >= MAX_HEADER_BYTES)
        return cut_damage(rest, is_last, ends_lines_by_cr(rest) ? LONE_CR : LONG_HEADER, cut);
    if (header.size && !read_length(header, &length))
        return cut_damage(rest, is_last, "the record has no valid Content-Length", cut);
    if (!header.size)
        return is_last &&
               cut_damage(rest, is_last, ends_lines_by_cr(rest) ? LONE_CR : TRUNCATED, cut);
    return cut_block(rest, header, length, is_last, cut);
}

static bool cut_wet(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    (void)cutter;
    if (rest.size == 0 || !cut_record(rest, is_last, cut))
        return false;
    cut->lines = count_lines((Slice){rest.data, cut->size});
    return true;
}

static Slice find_id(Parser *parser, Slice header) {
    Slice id = header_value(header, id_field(parser->options));
    if (!parser_tally(parser, id.data ? ID_FIELD_BIT : 0, id.data ? 0 : ID_FIELD_BIT))
        return id;
    for (Slice line; take_line(&header, &line);) {
        const char *colon = memchr(line.data, ':', line.size);
        if (colon && !is_continuation(line))
            field_names_add(&parser->fields.names, slice_of(""), slice_between(line.data, colon));
    }
    return id;
}

static bool parse_wet(Parser *parser, Slice record, InputDocument *document, Failure *failure) {
    const InputOptions *options = parser->options;
    Slice header = {record.data, header_size(record)};
    size_t length = 0;
    Slice after = slice_after(record, header.size);
    if (read_length(header, &length))
        document->text =
            length <= after.size &&
                    skip_line_ends(after.data + length, slice_end(after)) == slice_end(after)
                ? (Slice){after.data, length}
                : converted_block(header, after, length);
    if (!document->text.data)
        return fail(failure, FAILURE_INPUT, "the record has no valid Content-Length");
    if (options->id_field)
        document->id = find_id(parser, header);
    if (document->id.size == 0)
        document->id = header_value(header, slice_of("WARC-Target-URI"));
    if (document->id.size == 0)
        document->id.data = NULL;
    if (options->rank_field)
        document->rank = header_value(header, slice_of(options->rank_field));
    return true;
}

/* Sets the Content-Length, and drops the digests, which would be stale. */
static bool edit_header(RecordEdit *edit, Slice header, size_t length, Failure *failure) {
    char digits[24];
    (void)snprintf(digits, sizeof digits, "%zu", length);
    const Slice old = header_value(header, slice_of("Content-Length"));
    bool is_digest = false;
    for (Slice line; take_line(&header, &line);) {
        if (!is_continuation(line))
            is_digest = slice_starts_loosely(line, "warc-block-digest") ||
                        slice_starts_loosely(line, "warc-payload-digest");
        bool has_length = old.data >= line.data && old.data < slice_end(line);
        if ((is_digest &&
             !record_edit_splice(edit, line.data, slice_end(line), slice_of(""), failure)) ||
            (has_length &&
             !record_edit_splice(edit, old.data, slice_end(old), slice_of(digits), failure)))
            return false;
    }
    return true;
}

static bool cut_wet_text(Parser *parser, RecordEdit *edit, Failure *failure) {
    InputDocument document = {0};
    if (!parse_wet(parser, edit->record, &document, failure))
        return false;
    size_t length = document.text.size;
    for (size_t i = 0; i < edit->cuts.count; i += 2)
        length -= edit->cuts.items[i + 1] - edit->cuts.items[i];
    return edit_header(edit, slice_between(edit->record.data, document.text.data), length,
                       failure) &&
           record_edit_cut_plainly(edit, document.text.data, failure);
}

static bool sniff_wet(Slice words) {
    return slice_starts(words, VERSION_PREFIX "1.") || slice_starts(words, VERSION_PREFIX "0.");
}

const FileFormat WET_FORMAT = {.noun = "WET records",
                               .option = INPUT_WET,
                               .extensions = {"wet"},
                               .is_structured = true,
                               .is_utf8 = true,
                               .sniff = sniff_wet,

                               .cut = cut_wet,
                               .parse = parse_wet,
                               .has_gzip_members = true,
                               .cut_text = cut_wet_text};
