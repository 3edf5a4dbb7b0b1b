#include "input/detect.h"

#include "hash/mix.h"
#include "input/file_names.h"
#include "input/format/csv.h"
#include "input/format/fields.h"
#include "input/magic.h"
#include "input/scan.h"

#define HEAD_BYTES (4 * KIB)
#define MOST_WORDS_BYTES (64 * KIB)

enum { MOST_TITLE_ROWS = 20, MOST_TRIED_RECORDS = 8 };

bool detector_init(Detector *detector, const InputOptions *options, Failure *failure) {
    *detector = (Detector){.options = options, .parser = parser_new(options, failure)};
    if (detector->parser)
        detector->hides_backslash =
            charset_hides_backslash(&detector->parser->charset, detector->leads);
    return detector->parser != NULL;
}

void detector_free(Detector *detector) {
    parser_free(detector->parser);
    buffer_free(&detector->header);
}

void stream_stack_free(StreamStack *stack) {
    for (size_t i = 0; i < COUNT_OF(stack->decompressors); i++)
        decompress_free(&stack->decompressors[i]);
    buffer_free(&stack->wide.stream.ahead);
}

static bool decompress(const Detector *detector, StreamStack *stack, Compression named,
                       OpenFile *opened, Failure *failure) {
    for (size_t i = 0; i < COUNT_OF(stack->decompressors); i++) {
        Compression compression = COMPRESSION_NONE;
        if (!decompress_detect(opened->stream, i ? COMPRESSION_NONE : named, &compression, failure))
            return false;
        if (compression == COMPRESSION_NONE)
            break;
        if (i == 0)
            opened->info.compression = compression;
        opened->stream = decompress_begin(&stack->decompressors[i], opened->stream, compression,
                                          detector->options);
    }
    return true;
}

/* A pipe may be slow, so it is judged by its first line if that is plain. */
static bool peek_head(const OpenFile *opened, Slice *head, Failure *failure) {
    if (opened->provenance != FROM_PIPE)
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
static bool peek_words(ByteStream *stream, Slice *words, Failure *failure) {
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

static bool skip_unread(const Detector *detector, const UnreadFormat *unread, OpenFile *opened,
                        Failure *failure) {
    if (opened->provenance != FROM_FOLDER && !detector->options->skip_damaged)
        return fail(failure, FAILURE_INPUT, "%s: this is %s, which dedup does not read; %s",
                    opened->stream->title, unread->name, unread->advice);
    opened->unread = unread;
    opened->info.shape = SHAPE_BINARY;
    return true;
}

/* --input-format names the records inside an archive, unless it names the archive. */
static Shape archive_shape(InputFormat given, InputFormat named, Provenance provenance,
                           Slice head) {
    Shape by_magic = magic_archive(head);
    InputFormat format = given == INPUT_TAR || given == INPUT_ZIP ? given : named;
    if (format != INPUT_TAR && format != INPUT_ZIP)
        return provenance == FROM_FOLDER ? SHAPE_NONE : by_magic;
    return by_magic != SHAPE_NONE ? by_magic : (format == INPUT_TAR ? SHAPE_TAR : SHAPE_ZIP);
}

static void choose_encoding(const Detector *detector, Slice head, OpenFile *opened) {
    const Charset *given = &detector->parser->charset;
    FileInfo *info = &opened->info;
    info->encoding = given->encoding;
    size_t mark = encoding_by_bom(head, &info->encoding);
    info->has_bom = mark > 0;
    stream_skip(opened->stream, mark);
    if (mark || (encoding_is_wide(given->encoding) && !given->is_either_order) ||
        !memchr(head.data, 0, head.size))
        return;
    Encoding seen = encoding_by_zeros(head);
    if (encoding_is_wide(seen))
        info->encoding = seen;
}

/* Looks ahead for the next document from byte `*start`, and gives NULL data if there is none. */
static bool peek_record(const Detector *detector, ByteStream *stream, Cutter *cutter, size_t *start,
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
        if (is_last || wanted > record_limit(detector->options))
            return true;
    }
    return false;
}

/* A file is plain if it has records, and none of its first objects has a text field. */
static bool check_plain(Detector *detector, OpenFile *opened, Failure *failure) {
    Cutter cutter = opened->cutter;
    size_t start = 0;
    for (size_t tried = 0; tried < MOST_TRIED_RECORDS; tried++) {
        Slice record;
        if (!peek_record(detector, opened->stream, &cutter, &start, &record, failure))
            return false;
        if (!record.data)
            break;
        InputDocument document = {0};
        Failure cause;
        opened->is_plain =
            !parser_decode(detector->parser, opened->info.encoding, &record, &cause) ||
            !json_parse(detector->parser, record, &document, &cause);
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

static bool open_json(Detector *detector, bool may_be_plain, OpenFile *opened, Failure *failure) {
    Slice words;
    if (!peek_words(opened->stream, &words, failure))
        return false;
    opened->info.shape = json_shape(words, !name_meaning(opened->name).may_be_plain);
    opened->cutter.shape = opened->info.shape;
    if (opened->info.encoding == ENCODING_NAMED && detector->hides_backslash)
        opened->cutter.leads = detector->leads;
    return !may_be_plain || check_plain(detector, opened, failure);
}

static bool refuse_table(Detector *detector, const OpenFile *opened, const CsvHeader *header,
                         Failure *failure) {
    Parser *parser = detector->parser;
    Slice head = stream_ahead(opened->stream);
    Slice row = {head.data + header->start, header->size};
    if (!parser_decode(parser, opened->info.encoding, &row, failure) ||
        !csv_choose_columns(parser, row, header->delimiter, failure))
        return false;
    failure_set(failure, FAILURE_INPUT, "%s:%llu: ", opened->stream->title,
                (unsigned long long)count_lines((Slice){head.data, header->start}) + 1);
    fields_explain_start(detector->options, "column", failure);
    for (size_t i = 0; i < parser->cells.count; i++)
        fields_explain_name(i, parser->cells.items[i], failure);
    fields_explain_end(parser->cells.count, failure);
    failure_append(failure, parser->cells.count > 1
                                ? ", or read a file with no header with --input-format lines"
                                : ", or name the delimiter with --delimiter");
    return false;
}

/* The parser's cells are the names of the columns. */
static bool adopt_header(Detector *detector, const CsvHeader *header, OpenFile *opened,
                         Failure *failure) {
    const Slices *names = &detector->parser->cells;
    FileInfo *info = &opened->info;
    info->shape = SHAPE_TABLE;
    info->delimiter = header->delimiter;
    info->header_hash = (uint64_t)header->delimiter << 8 | header->newline;
    for (size_t i = 0; i < names->count; i++)
        info->header_hash =
            hash_bytes(names->items[i].data, names->items[i].size, info->header_hash);
    if (!buffer_append(&detector->header, stream_ahead(opened->stream).data + header->start,
                       header->size, failure))
        return false;
    opened->cutter = (Cutter){.newline = header->newline,
                              .delimiter = header->delimiter,
                              .header = buffer_slice(&detector->header),
                              .opening = header->opening};
    return true;
}

static bool open_table(Detector *detector, char usual, bool may_be_plain, OpenFile *opened,
                       Failure *failure) {
    CsvHeader header;
    if (!csv_find_header(detector->parser, opened->stream, opened->info.encoding, usual,
                         MOST_TITLE_ROWS, &header, failure))
        return false;
    if (header.is_found)
        return adopt_header(detector, &header, opened, failure);
    if (header.size == 0 && opened->stream->is_drained &&
        slice_trim(stream_ahead(opened->stream)).size == 0) {
        opened->info.shape = SHAPE_JSON_LINES; /* in which blank lines are no documents either */
        return true;
    }
    opened->is_plain = may_be_plain;
    return may_be_plain || refuse_table(detector, opened, &header, failure);
}

/* Records under a title or a comment could as well be lines that mention them, so it only warns. */
static bool warn_of_later_records(Detector *detector, const OpenFile *opened, Failure *failure) {
    CsvHeader header;
    if (!csv_find_header(detector->parser, opened->stream, opened->info.encoding, ',',
                         MOST_TRIED_RECORDS, &header, failure))
        return false;
    const char *format = header.is_found && header.delimiter != NO_DELIMITER ? "csv" : NULL;
    Slice head = {0};
    for (size_t tried = 0, start = 0; !format && tried < MOST_TRIED_RECORDS; tried++) {
        if (!stream_peek_line(opened->stream, MOST_WORDS_BYTES, &head, failure))
            return false;
        Slice line = slice_trim(slice_after(head, start));
        if (magic_format(line) == INPUT_JSONL || slice_is_loosely(line, "{"))
            format = "jsonl";
        start = head.size;
    }
    if (format)
        input_warn(detector->options,
                   "%s is read as plain lines, though records seem to follow its first line; "
                   "settle it with --input-format %s or --input-format lines",
                   opened->stream->title, format);
    return true;
}

/* A pipe is a table if its first line names a text column, or is Excel's note of the delimiter. */
static bool open_table_or_lines(Detector *detector, Slice words, OpenFile *opened,
                                Failure *failure) {
    const InputOptions *options = detector->options;
    if (options->text_fields.count || options->delimiter ||
        (slice_starts(words, "sep=") && words.size <= strlen("sep=;")))
        return open_table(detector, ',', false, opened, failure);
    CsvHeader header;
    if (!csv_find_header(detector->parser, opened->stream, opened->info.encoding, ',', 1, &header,
                         failure))
        return false;
    if (header.is_found && header.delimiter != NO_DELIMITER)
        return adopt_header(detector, &header, opened, failure);
    opened->info.shape = SHAPE_LINES;
    return options->is_eager || warn_of_later_records(detector, opened, failure);
}

static bool open_format(Detector *detector, InputFormat format, bool may_be_plain, OpenFile *opened,
                        Failure *failure) {
    static const Shape simple[] = {
        [INPUT_LINES] = SHAPE_LINES, [INPUT_HTML] = SHAPE_HTML, [INPUT_WET] = SHAPE_WET};
    if (format == INPUT_AUTO && opened->provenance == FROM_PIPE) {
        Slice words;
        if (!peek_words(opened->stream, &words, failure))
            return false;
        opened->info.is_guessed = true;
        format = magic_format(words);
        if (format == INPUT_AUTO)
            return open_table_or_lines(detector, words, opened, failure);
    }
    if (format == INPUT_JSONL)
        return open_json(detector, may_be_plain, opened, failure);
    if (format == INPUT_CSV || format == INPUT_TSV)
        return open_table(detector, format == INPUT_CSV ? ',' : '\t', may_be_plain, opened,
                          failure);
    opened->info.shape = simple[format] != SHAPE_NONE ? simple[format] : SHAPE_TEXT;
    /* A WET record counts its bytes, and is UTF-8 by definition. */
    if (format == INPUT_WET && opened->info.encoding == ENCODING_NAMED)
        opened->info.encoding = ENCODING_UTF8;
    return true;
}

static bool open_contents(Detector *detector, StreamStack *stack, OpenFile *opened,
                          Failure *failure) {
    NameMeaning named = name_meaning(opened->name);
    InputFormat given = detector->options->format;
    FileInfo *info = &opened->info;
    Slice head;
    if (!decompress(detector, stack, named.compression, opened, failure) ||
        !peek_head(opened, &head, failure))
        return false;
    if (info->depth && (given == INPUT_TAR || given == INPUT_ZIP))
        given = INPUT_AUTO;
    const UnreadFormat *unread =
        magic_unread_format(head, given == INPUT_WET ? (Slice){0} : named.extension);
    if (unread)
        return skip_unread(detector, unread, opened, failure);
    info->shape = archive_shape(given, named.format, opened->provenance, head);
    if (info->shape != SHAPE_NONE) {
        info->shape = head.size ? info->shape : SHAPE_LINES; /* an empty file has no documents */
        return true;
    }
    InputFormat format = given != INPUT_AUTO ? given : named.format;
    bool may_be_plain = given == INPUT_AUTO && named.may_be_plain &&
                        opened->provenance == FROM_FOLDER && !detector->options->needs_field;
    choose_encoding(detector, head, opened);
    /* A file that claims to hold records and does not is damaged, which must not pass as binary. */
    bool claims_records =
        format == INPUT_JSONL || format == INPUT_CSV || format == INPUT_TSV || format == INPUT_WET;
    if (encoding_is_wide(info->encoding)) {
        opened->stream = wide_begin(&stack->wide, opened->stream, info->encoding);
    } else if (!info->has_bom && (!claims_records || may_be_plain) && magic_is_binary(head)) {
        *info =
            (FileInfo){info->entry, info->depth, SHAPE_BINARY, .compression = info->compression};
        return true;
    }
    opened->seems_records = format == INPUT_AUTO && opened->provenance != FROM_PIPE &&
                            magic_json_lines(head, head.size < HEAD_BYTES);
    return open_format(detector, format, may_be_plain, opened, failure);
}

bool detect_file(Detector *detector, StreamStack *stack, OpenFile *opened, Failure *failure) {
    detector->header.size = 0;
    bool ok = open_contents(detector, stack, opened, failure);
    parser_clear(detector->parser);
    if (opened->is_plain)
        opened->info.shape = SHAPE_TEXT;
    opened->cutter.shape = opened->info.shape;
    return ok;
}
