/* CSV and TSV. A table's header and delimiter are found by looking for the row that names a text
 * column, which may follow a title. */
#include "hash/mix.h"
#include "input/format/csv_cells.h"

#define MAX_OPENING_BYTES MIB

enum { DELIMITERS = 4, MAX_HEADER_LINES = 8, MAX_TITLE_ROWS = 20 };

typedef struct {
    bool is_found;
    char delimiter;
    Newline newline;
    size_t start, size; /* of the header in the stream, without its line end */
    size_t opening;     /* through that line end */
} CsvHeader;

typedef struct {
    Parser *parser;
    Encoding encoding;
    char delimiters[DELIMITERS];
    size_t delimiter_count;
    size_t widest_above[DELIMITERS]; /* the most filled cells in a row so far */
    size_t widest;                   /* of the likeliest header so far */
} HeaderSearch;

static void choose_delimiters(HeaderSearch *search, char first) {
    char given = search->parser->options->delimiter;
    search->delimiters[search->delimiter_count++] = (char)(given ? given : first);
    for (const char *other = ",;\t|"; *other && !given; other++)
        if (*other != first)
            search->delimiters[search->delimiter_count++] = *other;
}

static size_t count_filled(const Slices *cells) {
    size_t filled = 0;
    for (size_t i = 0; i < cells->count; i++)
        filled += slice_trim(cells->items[i]).size > 0;
    return filled;
}

/* A row of data may hold the word "text" too, so a header must be wider than all above it. */
static bool try_row(HeaderSearch *search, Slice row, size_t start, CsvHeader *header,
                    Failure *failure) {
    Parser *parser = search->parser;
    size_t size = row.size;
    if (!parser_decode(parser, search->encoding, &row, failure))
        return false;
    for (size_t i = 0; i < search->delimiter_count && !header->is_found; i++) {
        if (!csv_choose_columns(parser, row, search->delimiters[i], failure))
            return false;
        size_t filled = count_filled(&parser->cells);
        size_t above = filled > 1 ? search->widest_above[i] : search->widest;
        header->is_found = parser->columns.text_count && (filled > above || above == 1);
        if (header->is_found || filled > search->widest) {
            bool is_divided = parser->columns.count > 1 || parser->options->delimiter;
            header->delimiter = (char)(is_divided ? search->delimiters[i] : NO_DELIMITER);
            header->start = start;
            header->size = size;
            search->widest = filled;
        }
        search->widest_above[i] = greatest(search->widest_above[i], filled);
    }
    return true;
}

static bool has_open_quote(Slice row) {
    bool is_open = false;
    for (size_t i = 0; i < row.size; i++)
        is_open ^= row.data[i] == '"';
    return is_open;
}

/* Lengthens `head` by a row. A column's name may hold line breaks, but a title with a lone quote
 * must not swallow the header. */
static bool peek_row(ByteStream *stream, size_t most_lines, Slice *head, Failure *failure) {
    size_t start = head->size;
    size_t first_line_end = 0;
    for (size_t lines = 0; lines < most_lines; lines++) {
        if (!stream_peek_line(stream, MAX_OPENING_BYTES, head, failure))
            return false;
        if (!has_open_quote(slice_after(*head, start)))
            return true;
        first_line_end = lines ? first_line_end : head->size;
    }
    head->size = first_line_end;
    return true;
}

static bool read_line_end(ByteStream *stream, Slice head, CsvHeader *header, Failure *failure) {
    header->opening = head.size;
    header->newline = NEWLINE_LF;
    if (head.size == 0 || head.data[head.size - 1] != '\r')
        return true;
    if (!stream_peek(stream, head.size + 1, &head, failure))
        return false;
    if (head.data[head.size - 1] == '\n')
        header->opening = head.size;
    else
        header->newline = NEWLINE_CR_TOO;
    return true;
}

/* Looks ahead for the row that names a text column, among the first `rows`. If there is no such
 * row, `header` is the likeliest one, or has size 0. */
static bool find_header(Parser *parser, const OpenFile *opened, size_t rows, CsvHeader *header,
                        Failure *failure) {
    ByteStream *stream = opened->stream;
    HeaderSearch search = {.parser = parser, .encoding = opened->info.encoding};
    choose_delimiters(&search, opened->info.format == &TSV_FORMAT ? '\t' : ',');
    *header = (CsvHeader){0};
    Slice head = slice_of("");
    for (size_t start = 0, tried = 0; tried < rows && !header->is_found; start = head.size) {
        if (!peek_row(stream, rows > 1 ? MAX_HEADER_LINES : 1, &head, failure))
            return false;
        if (head.size == start)
            return true;
        Slice row = slice_without_newline(slice_after(head, start));
        if (slice_trim(row).size == 0)
            continue;
        tried++;
        if (!try_row(&search, row, start, header, failure)) {
            if (failure->kind != FAILURE_INPUT)
                return false;
            *failure = (Failure){0}; /* a row in another encoding is no header */
        }
    }
    return !header->is_found || read_line_end(stream, head, header, failure);
}

static bool refuse_table(Parser *parser, const OpenFile *opened, const CsvHeader *header,
                         Failure *failure) {
    Slice head = stream_ahead(opened->stream);
    Slice row = {head.data + header->start, header->size};
    if (!parser_decode(parser, opened->info.encoding, &row, failure) ||
        !csv_choose_columns(parser, row, header->delimiter, failure))
        return false;
    failure_set(failure, FAILURE_INPUT, "%s:%llu: ", opened->stream->title,
                (unsigned long long)count_lines((Slice){head.data, header->start}) + 1);
    fields_explain(parser->options, "column", &parser->cells, failure);
    failure_append(failure, parser->cells.count > 1
                                ? ", or read a file with no header with --input-format lines"
                                : ", or name the delimiter with --delimiter");
    return false;
}

/* Makes the file a table with this header, whose names are in the parser's cells. */
static bool adopt_header(Parser *parser, const CsvHeader *header, OpenFile *opened,
                         Failure *failure) {
    const Slices *names = &parser->cells;
    FileInfo *info = &opened->info;
    info->may_lack_quoting = header->delimiter == '\t' ||
                             (header->delimiter == NO_DELIMITER && info->format == &TSV_FORMAT);
    info->format = &CSV_FORMAT;
    info->delimiter = header->delimiter;
    info->header_hash = (uint64_t)header->delimiter << 8 | header->newline;
    for (size_t i = 0; i < names->count; i++)
        info->header_hash =
            hash_bytes(names->items[i].data, names->items[i].size, info->header_hash);
    if (!buffer_append(&parser->header, stream_ahead(opened->stream).data + header->start,
                       header->size, failure))
        return false;
    opened->cutter = (Cutter){.newline = header->newline,
                              .delimiter = header->delimiter,
                              .header = buffer_slice(&parser->header),
                              .opening = header->opening};
    return true;
}

static bool open_table(Parser *parser, OpenFile *opened, Failure *failure) {
    CsvHeader header;
    if (!find_header(parser, opened, MAX_TITLE_ROWS, &header, failure))
        return false;
    if (header.is_found)
        return adopt_header(parser, &header, opened, failure);
    if (header.size == 0 && opened->stream->is_drained &&
        slice_trim(stream_ahead(opened->stream)).size == 0) {
        opened->info.format = &JSON_LINES_FORMAT; /* in which blank lines are no documents either */
        return true;
    }
    opened->is_plain = opened->may_be_plain;
    return opened->is_plain || refuse_table(parser, opened, &header, failure);
}

/* Warns of records under a title or a comment, which could as well be lines that mention them. */
static bool warn_of_later_records(Parser *parser, const OpenFile *opened, Failure *failure) {
    CsvHeader header;
    if (!find_header(parser, opened, MAX_TRIED_RECORDS, &header, failure))
        return false;
    const char *format = header.is_found && header.delimiter != NO_DELIMITER ? "csv" : NULL;
    Slice head = {0};
    for (size_t tried = 0, start = 0; !format && tried < MAX_TRIED_RECORDS; tried++) {
        if (!stream_peek_line(opened->stream, MAX_PEEKED_LINE, &head, failure))
            return false;
        Slice line = slice_trim(slice_after(head, start));
        if (JSON_LINES_FORMAT.sniff(line) || slice_is_loosely(line, "{"))
            format = "jsonl";
        start = head.size;
    }
    if (format)
        input_warn(parser->options,
                   "%s is read as plain lines, though records seem to follow its first line; "
                   "say which with --input-format %s or --input-format lines",
                   opened->stream->title, format);
    return true;
}

/* A pipe is a table if its first line names a text column, or is Excel's note of the delimiter. */
static bool open_table_or_lines(Parser *parser, OpenFile *opened, Failure *failure) {
    Slice words;
    if (!peek_words(opened->stream, &words, failure))
        return false;
    const InputOptions *options = parser->options;
    if (options->text_fields.count || options->delimiter ||
        (slice_starts(words, "sep=") && words.size <= strlen("sep=;")))
        return open_table(parser, opened, failure);
    CsvHeader header;
    if (!find_header(parser, opened, 1, &header, failure))
        return false;
    if (header.is_found && header.delimiter != NO_DELIMITER)
        return adopt_header(parser, &header, opened, failure);
    opened->info.format = &LINES_FORMAT;
    opened->info.is_lines_by_default = true;
    return options->is_eager || warn_of_later_records(parser, opened, failure);
}

static bool begin_table(Parser *parser, Slice header, Failure *failure) {
    return parser_decode(parser, parser->file->encoding, &header, failure) &&
           csv_choose_columns(parser, header, parser->file->delimiter, failure);
}

const FileFormat CSV_FORMAT = {.noun = "a table",
                               .option = INPUT_CSV,
                               .loose_extension = "csv",
                               .is_structured = true,
                               .has_fields = true,
                               .open = open_table,
                               .cut = csv_cut,
                               .begin = begin_table,
                               .parse = csv_parse};
/* This only tries the tab first. Once it is open, every table is CSV_FORMAT. */
const FileFormat TSV_FORMAT = {.option = INPUT_TSV,
                               .loose_extension = "tsv",
                               .is_structured = true,
                               .has_fields = true,
                               .open = open_table,
                               .parse = csv_parse};
const FileFormat TABLE_OR_LINES_FORMAT = {.open = open_table_or_lines};
