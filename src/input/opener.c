#include "input/opener.h"

#include "hash/mix.h"
#include "input/batch.h"
#include "input/csv.h"
#include "input/fields.h"
#include "input/names.h"
#include "input/scan.h"
#include "input/signs.h"

#define HEAD_BYTES (4 * KIB)
#define MOST_WORDS_BYTES (64 * KIB)

enum { MOST_TITLE_ROWS = 20, MOST_TRIED_RECORDS = 8 };

bool opener_init(Opener *opener, const InputOptions *options, Failure *failure) {
    *opener = (Opener){.options = options, .parser = parser_new(options, failure)};
    if (opener->parser)
        opener->hides_backslash = charset_hides_backslash(&opener->parser->charset, opener->leads);
    return opener->parser != NULL;
}

void opener_free(Opener *opener) {
    parser_free(opener->parser);
    buffer_free(&opener->header);
}

void layers_free(Layers *layers) {
    for (size_t i = 0; i < COUNT_OF(layers->unpackers); i++)
        unpack_free(&layers->unpackers[i]);
    buffer_free(&layers->wide.stream.ahead);
}

static bool unpack(const Opener *opener, Layers *layers, Packing named, Opened *opened,
                   Failure *failure) {
    for (size_t i = 0; i < COUNT_OF(layers->unpackers); i++) {
        Packing packing = PACKING_NONE;
        if (!unpack_detect(opened->stream, i ? PACKING_NONE : named, &packing, failure))
            return false;
        if (packing == PACKING_NONE)
            break;
        if (i == 0)
            opened->unit.packing = packing;
        opened->stream =
            unpack_begin(&layers->unpackers[i], opened->stream, packing, opener->options);
    }
    return true;
}

/* A pipe may be slow, so it is judged by its first line if that is plain. */
static bool peek_head(const Opened *opened, Slice *head, Failure *failure) {
    if (opened->reach != REACH_PIPE)
        return stream_peek(opened->stream, HEAD_BYTES, head, failure);
    *head = (Slice){0};
    if (!stream_peek_line(opened->stream, HEAD_BYTES, head, failure))
        return false;
    /* A line end may be half of a wide character, which the next byte tells. */
    if (head->size == 1 && !stream_peek(opened->stream, 2, head, failure))
        return false;
    bool is_plain = true;
    for (size_t i = 0; i < head->size && is_plain; i++)
        is_plain = !is_odd_control((uint8_t)head->data[i]);
    return is_plain || stream_peek(opened->stream, HEAD_BYTES, head, failure);
}

/* Lines through the first that is not blank, and one more if that is a lone bracket; trimmed. */
static bool peek_words(Stream *stream, Slice *words, Failure *failure) {
    Slice head = {0};
    size_t blank = 0;
    for (size_t before = SIZE_MAX; head.size != before;) {
        before = head.size;
        if (!stream_peek_line(stream, MOST_WORDS_BYTES, &head, failure))
            return false;
        blank = (size_t)(skip_space(head.data + blank, slice_end(head)) - head.data);
        *words = slice_trim(slice_after(head, blank));
        if (words->size > 1 || (words->size == 1 && *words->data != '{' && *words->data != '['))
            break;
    }
    return true;
}

static bool skip_foreign(const Opener *opener, const Foreign *foreign, Opened *opened,
                         Failure *failure) {
    if (opened->reach != REACH_FOUND && !opener->options->skip_damaged)
        return fail(failure, FAILURE_INPUT, "%s: this is %s, which dedup does not read; %s",
                    opened->stream->title, foreign->name, foreign->advice);
    opened->foreign = foreign;
    opened->unit.shape = SHAPE_BINARY;
    return true;
}

/* --input-format names the records inside an archive, unless it names the archive. */
static Shape archive_shape(InputFormat given, InputFormat named, Reach reach, Slice head) {
    Shape signs = signs_of_archive(head);
    InputFormat format = given == INPUT_TAR || given == INPUT_ZIP ? given : named;
    if (format != INPUT_TAR && format != INPUT_ZIP)
        return reach == REACH_FOUND ? SHAPE_NONE : signs;
    return signs != SHAPE_NONE ? signs : (format == INPUT_TAR ? SHAPE_TAR : SHAPE_ZIP);
}

static void choose_encoding(const Opener *opener, Slice head, Opened *opened) {
    const Charset *given = &opener->parser->charset;
    Unit *unit = &opened->unit;
    unit->encoding = given->encoding;
    size_t mark = encoding_by_mark(head, &unit->encoding);
    unit->has_mark = mark > 0;
    stream_skip(opened->stream, mark);
    if (mark || (encoding_is_wide(given->encoding) && !given->is_either_order) ||
        !memchr(head.data, 0, head.size))
        return;
    Encoding seen = encoding_by_zeros(head);
    if (encoding_is_wide(seen))
        unit->encoding = seen;
}

/* Looks ahead for the next document from byte `*start`, and gives NULL data if there is none. */
static bool peek_record(const Opener *opener, Stream *stream, Cutter *cutter, size_t *start,
                        Slice *record, Failure *failure) {
    *record = (Slice){0};
    size_t wanted = *start + HEAD_BYTES;
    for (Slice head; stream_peek(stream, wanted, &head, failure); wanted += wanted / 2) {
        bool is_last = head.size < wanted;
        for (Cut cut; cut_next(cutter, slice_after(head, *start), is_last, &cut);) {
            *start += cut.size;
            if (cut.kind == RECORD_DOCUMENT) {
                *record = (Slice){head.data + *start - cut.size, cut.size};
                return true;
            }
        }
        if (is_last || wanted > record_limit(opener->options))
            return true;
    }
    return false;
}

/* A file is plain if it has records, and none of its first objects has a text field. */
static bool check_plain(Opener *opener, Opened *opened, Failure *failure) {
    Cutter cutter = opened->cutter;
    size_t start = 0;
    for (size_t tried = 0; tried < MOST_TRIED_RECORDS; tried++) {
        Slice record;
        if (!peek_record(opener, opened->stream, &cutter, &start, &record, failure))
            return false;
        if (!record.data)
            break;
        InputDocument document = {0};
        Failure cause;
        opened->is_plain = !parser_decode(opener->parser, opened->unit.encoding, &record, &cause) ||
                           !json_parse(opener->parser, record, &document, &cause);
        if (opened->is_plain && cause.kind != FAILURE_INPUT) {
            *failure = cause;
            return false;
        }
        record = slice_trim(record);
        if (!opened->is_plain || !slice_starts(record, "{") || slice_end(record)[-1] != '}')
            break;
    }
    return true;
}

/* A lone brace starts objects that were laid out for reading. So does a line that stops where one
 * might be broken, unless the file claims to be lines: then it is more likely to be damaged. */
static Shape json_shape(Slice words, bool claims_lines) {
    if (!slice_starts(words, "{"))
        return slice_starts(words, "[") ? SHAPE_JSON_ARRAY : SHAPE_JSON_LINES;
    const char *stop = scan_find(words.data, slice_end(words), '\n', '\r', '\r');
    Slice line = slice_trim(slice_between(words.data, stop));
    char last = slice_end(line)[-1];
    bool is_broken = line.size < HEAD_BYTES && (last == ',' || last == '{' || last == '[');
    return line.size == 1 || (is_broken && !claims_lines) ? SHAPE_JSON_OBJECTS : SHAPE_JSON_LINES;
}

static bool open_json(Opener *opener, bool may_be_plain, Opened *opened, Failure *failure) {
    Slice words;
    if (!peek_words(opened->stream, &words, failure))
        return false;
    opened->unit.shape = json_shape(words, !name_meaning(opened->name).may_be_plain);
    opened->cutter.shape = opened->unit.shape;
    if (opened->unit.encoding == ENCODING_NAMED && opener->hides_backslash)
        opened->cutter.leads = opener->leads;
    return !may_be_plain || check_plain(opener, opened, failure);
}

static bool refuse_table(Opener *opener, const Opened *opened, const CsvHeader *header,
                         Failure *failure) {
    Parser *parser = opener->parser;
    Slice head = stream_ahead(opened->stream);
    Slice row = {head.data + header->start, header->size};
    if (!parser_decode(parser, opened->unit.encoding, &row, failure) ||
        !csv_choose_columns(parser, row, header->delimiter, failure))
        return false;
    failure_set(failure, FAILURE_INPUT, "%s:%llu: ", opened->stream->title,
                (unsigned long long)count_lines((Slice){head.data, header->start}) + 1);
    fields_explain_start(opener->options, "column", failure);
    for (size_t i = 0; i < parser->cells.count; i++)
        fields_explain_name(i, parser->cells.items[i], failure);
    fields_explain_end(parser->cells.count, failure);
    failure_append(failure, parser->cells.count > 1
                                ? ", or read a file with no header with --input-format lines"
                                : ", or name the delimiter with --delimiter");
    return false;
}

/* The parser's cells are the names of the columns. */
static bool adopt_header(Opener *opener, const CsvHeader *header, Opened *opened,
                         Failure *failure) {
    const Slices *names = &opener->parser->cells;
    Unit *unit = &opened->unit;
    unit->shape = SHAPE_TABLE;
    unit->delimiter = header->delimiter;
    unit->header_hash = (uint64_t)header->delimiter << 8 | header->newline;
    for (size_t i = 0; i < names->count; i++)
        unit->header_hash =
            hash_bytes(names->items[i].data, names->items[i].size, unit->header_hash);
    if (!buffer_append(&opener->header, stream_ahead(opened->stream).data + header->start,
                       header->size, failure))
        return false;
    opened->cutter = (Cutter){.newline = header->newline,
                              .delimiter = header->delimiter,
                              .header = buffer_slice(&opener->header),
                              .opening = header->opening};
    return true;
}

static bool open_table(Opener *opener, char usual, bool may_be_plain, Opened *opened,
                       Failure *failure) {
    CsvHeader header;
    if (!csv_find_header(opener->parser, opened->stream, opened->unit.encoding, usual,
                         MOST_TITLE_ROWS, &header, failure))
        return false;
    if (header.is_found)
        return adopt_header(opener, &header, opened, failure);
    if (header.size == 0 && opened->stream->is_drained &&
        slice_trim(stream_ahead(opened->stream)).size == 0) {
        opened->unit.shape = SHAPE_JSON_LINES; /* in which blank lines are no documents either */
        return true;
    }
    opened->is_plain = may_be_plain;
    return may_be_plain || refuse_table(opener, opened, &header, failure);
}

/* Records under a title or a comment could as well be lines that mention them, so it only warns. */
static bool warn_of_later_records(Opener *opener, const Opened *opened, Failure *failure) {
    CsvHeader header;
    if (!csv_find_header(opener->parser, opened->stream, opened->unit.encoding, ',',
                         MOST_TRIED_RECORDS, &header, failure))
        return false;
    const char *format = header.is_found && header.delimiter != NO_DELIMITER ? "csv" : NULL;
    Slice head = {0};
    for (size_t tried = 0, start = 0; !format && tried < MOST_TRIED_RECORDS; tried++) {
        if (!stream_peek_line(opened->stream, MOST_WORDS_BYTES, &head, failure))
            return false;
        Slice line = slice_trim(slice_after(head, start));
        if (signs_of_format(line) == INPUT_JSONL || slice_is_loosely(line, "{"))
            format = "jsonl";
        start = head.size;
    }
    if (format)
        input_warn(opener->options,
                   "%s is read as plain lines, though records seem to follow its first line; "
                   "settle it with --input-format %s or --input-format lines",
                   opened->stream->title, format);
    return true;
}

/* A pipe is a table if its first line names a text column, or is Excel's note of the delimiter. */
static bool open_table_or_lines(Opener *opener, Slice words, Opened *opened, Failure *failure) {
    const InputOptions *options = opener->options;
    if (options->text_fields.count || options->delimiter ||
        (slice_starts(words, "sep=") && words.size <= strlen("sep=;")))
        return open_table(opener, ',', false, opened, failure);
    CsvHeader header;
    if (!csv_find_header(opener->parser, opened->stream, opened->unit.encoding, ',', 1, &header,
                         failure))
        return false;
    if (header.is_found && header.delimiter != NO_DELIMITER)
        return adopt_header(opener, &header, opened, failure);
    opened->unit.shape = SHAPE_LINES;
    return options->is_eager || warn_of_later_records(opener, opened, failure);
}

static bool open_format(Opener *opener, InputFormat format, bool may_be_plain, Opened *opened,
                        Failure *failure) {
    static const Shape simple[] = {
        [INPUT_LINES] = SHAPE_LINES, [INPUT_HTML] = SHAPE_HTML, [INPUT_WET] = SHAPE_WET};
    if (format == INPUT_AUTO && opened->reach == REACH_PIPE) {
        Slice words;
        if (!peek_words(opened->stream, &words, failure))
            return false;
        opened->unit.is_guessed = true;
        format = signs_of_format(words);
        if (format == INPUT_AUTO)
            return open_table_or_lines(opener, words, opened, failure);
    }
    if (format == INPUT_JSONL)
        return open_json(opener, may_be_plain, opened, failure);
    if (format == INPUT_CSV || format == INPUT_TSV)
        return open_table(opener, format == INPUT_CSV ? ',' : '\t', may_be_plain, opened, failure);
    opened->unit.shape = simple[format] != SHAPE_NONE ? simple[format] : SHAPE_TEXT;
    /* A WET record counts its bytes, and is UTF-8 by definition. */
    if (format == INPUT_WET && opened->unit.encoding == ENCODING_NAMED)
        opened->unit.encoding = ENCODING_UTF8;
    return true;
}

static bool open_contents(Opener *opener, Layers *layers, Opened *opened, Failure *failure) {
    NameMeaning named = name_meaning(opened->name);
    InputFormat given = opener->options->format;
    Unit *unit = &opened->unit;
    Slice head;
    if (!unpack(opener, layers, named.packing, opened, failure) ||
        !peek_head(opened, &head, failure))
        return false;
    if (unit->depth && (given == INPUT_TAR || given == INPUT_ZIP))
        given = INPUT_AUTO;
    const Foreign *foreign =
        signs_of_foreign(head, given == INPUT_WET ? (Slice){0} : named.extension);
    if (foreign)
        return skip_foreign(opener, foreign, opened, failure);
    unit->shape = archive_shape(given, named.format, opened->reach, head);
    if (unit->shape != SHAPE_NONE) {
        unit->shape = head.size ? unit->shape : SHAPE_LINES; /* an empty file has no documents */
        return true;
    }
    InputFormat format = given != INPUT_AUTO ? given : named.format;
    bool may_be_plain = given == INPUT_AUTO && named.may_be_plain && opened->reach == REACH_FOUND &&
                        !opener->options->needs_field;
    choose_encoding(opener, head, opened);
    /* A file that claims to hold records and does not is damaged, which must not pass as binary. */
    bool claims_records =
        format == INPUT_JSONL || format == INPUT_CSV || format == INPUT_TSV || format == INPUT_WET;
    if (encoding_is_wide(unit->encoding)) {
        opened->stream = wide_begin(&layers->wide, opened->stream, unit->encoding);
    } else if (!unit->has_mark && (!claims_records || may_be_plain) && signs_of_binary(head)) {
        *unit = (Unit){unit->entry, unit->depth, SHAPE_BINARY, .packing = unit->packing};
        return true;
    }
    opened->seems_records = format == INPUT_AUTO && opened->reach != REACH_PIPE &&
                            signs_of_json_lines(head, head.size < HEAD_BYTES);
    return open_format(opener, format, may_be_plain, opened, failure);
}

bool opener_open(Opener *opener, Layers *layers, Opened *opened, Failure *failure) {
    opener->header.size = 0;
    bool ok = open_contents(opener, layers, opened, failure);
    parser_clear(opener->parser);
    if (opened->is_plain)
        opened->unit.shape = SHAPE_TEXT;
    opened->cutter.shape = opened->unit.shape;
    return ok;
}
