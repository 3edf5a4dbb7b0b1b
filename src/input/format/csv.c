#include "input/format/csv.h"

#include "hash/mix.h"
#include "input/format/csv_columns.h"
#include "input/format/csv_edit.h"

#define MAX_OPENING_BYTES MIB

enum { DELIMITERS = 4, MAX_HEADER_LINES = 8, MAX_TITLE_ROWS = 20, MAX_SAMPLED_LINES = 40 };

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
    if (parser->cells.count == 1)
        failure_append(failure, ", or name the delimiter with --delimiter");
    /* --no-header would apply to the inputs as well. */
    failure_append(failure,
                   parser->options->role == ROLE_INPUT
                       ? "; if this row is no header, give --no-header, and columns by number"
                       : "; if this row is no header, put one above it");
    return false;
}

/* Makes the file a table with the parser's header, whose names are in its cells. */
static void make_table(const Parser *parser, const CsvHeader *header, OpenFile *opened) {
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
    opened->cutter = (Cutter){.newline = header->newline,
                              .delimiter = header->delimiter,
                              .columns = names->count,
                              .header = buffer_slice(&parser->header),
                              .is_header_made_up = parser->options->lacks_header,
                              .opening = header->opening};
}

static bool adopt_header(Parser *parser, const CsvHeader *header, OpenFile *opened,
                         Failure *failure) {
    if (!buffer_append(&parser->header, stream_ahead(opened->stream).data + header->start,
                       header->size, failure))
        return false;
    make_table(parser, header, opened);
    return true;
}

/* ---- Tables with no header ---- */

/* Samples the rows in `head`, or if the first is longer in as much as that takes. */
static bool sample_rows(const Parser *parser, ByteStream *stream, size_t size,
                        const CsvHeader *header, TableSample *sample, Failure *failure) {
    Slice head = {stream_ahead(stream).data, size};
    for (bool is_last = false;; is_last = head.size < size) {
        *sample = csv_sample(head, header->delimiter, header->newline, is_last);
        if (sample->rows || is_last || head.size > record_limit(parser->options))
            return true;
        size = greatest(2 * size, HEAD_BYTES);
        if (!stream_peek(stream, size, &head, failure))
            return false;
    }
}

/* The delimiter is the one under which the first rows agree best in their number of cells. */
static bool choose_by_rows(Parser *parser, OpenFile *opened, size_t size, CsvHeader *header,
                           TableSample *best, Failure *failure) {
    static const Doubt several = {
        WARNING_DELIMITER, "its first rows fit several delimiters, of which the first of , ; "
                           "and | is taken; name the right one with --delimiter"};
    CsvHeader trial = *header;
    bool is_tie = false;
    header->delimiter = NO_DELIMITER;
    *best = (TableSample){.columns = 1, .odd_rows = SIZE_MAX};
    const char *candidates = opened->info.format == &TSV_FORMAT ? "\t" : "\t,;|";
    for (; *candidates && header->delimiter != '\t'; candidates++) {
        TableSample sample;
        trial.delimiter = *candidates;
        if (!sample_rows(parser, opened->stream, size, &trial, &sample, failure))
            return false;
        if (sample.columns < 2 || sample.odd_rows > best->odd_rows ||
            (*candidates != '\t' && sample.odd_rows * 2 >= sample.rows))
            continue;
        is_tie = sample.odd_rows == best->odd_rows;
        if (sample.odd_rows < best->odd_rows) {
            *best = sample;
            header->delimiter = *candidates;
        }
    }
    if (is_tie)
        opened->doubt = several;
    return true;
}

/* A tab in the first line settles the delimiter, so a slow pipe need send no more. */
static bool measure_table(Parser *parser, OpenFile *opened, CsvHeader *header, size_t *columns,
                          Failure *failure) {
    ByteStream *stream = opened->stream;
    Slice head = slice_of("");
    if (!stream_peek_line(stream, MAX_OPENING_BYTES, &head, failure))
        return false;
    bool is_settled = parser->options->delimiter || memchr(head.data, '\t', head.size);
    if (!read_line_end(stream, head, header, failure))
        return false;
    head.size = header->opening;
    header->opening = 0;
    for (size_t lines = 1; !is_settled && lines < MAX_SAMPLED_LINES; lines++)
        if (!stream_peek_line(stream, MAX_OPENING_BYTES, &head, failure))
            return false;
    TableSample sample;
    header->delimiter = parser->options->delimiter;
    if (header->delimiter ? !sample_rows(parser, stream, head.size, header, &sample, failure)
                          : !choose_by_rows(parser, opened, head.size, header, &sample, failure))
        return false;
    *columns = greatest(sample.columns, 1);
    return true;
}

static bool open_without_header(Parser *parser, OpenFile *opened, Failure *failure) {
    CsvHeader header = {0};
    size_t columns = 0;
    Slice words;
    if (!peek_words(opened->stream, &words, failure))
        return false;
    if (words.size == 0 && opened->stream->is_drained &&
        slice_trim(stream_ahead(opened->stream)).size == 0) {
        opened->info.format = &JSON_LINES_FORMAT; /* in which blank lines are no documents either */
        return true;
    }
    if (!measure_table(parser, opened, &header, &columns, failure))
        return false;
    for (size_t column = 1; column <= columns; column++)
        if (!buffer_printf(&parser->header, failure, "%.*s\"%zu\"", column > 1, &header.delimiter,
                           column))
            return false;
    if (!buffer_pad(&parser->header, failure) ||
        !csv_choose_columns(parser, buffer_slice(&parser->header), header.delimiter, failure))
        return false;
    if (parser->columns.text_count) {
        make_table(parser, &header, opened);
        return true;
    }
    opened->is_plain = opened->may_be_plain;
    if (opened->is_plain)
        return true;
    return fail(failure, FAILURE_INPUT,
                "%s: its first row has %zu column%s, and under --no-header --text-field takes a "
                "number from 1 to that; delete any title above the rows%s",
                opened->stream->title, columns, columns > 1 ? "s" : "",
                parser->options->delimiter ? "" : ", or name the --delimiter");
}

/* ---- The formats ---- */

static bool open_table(Parser *parser, OpenFile *opened, Failure *failure) {
    if (parser->options->lacks_header)
        return open_without_header(parser, opened, failure);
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

bool csv_open_if_headed(Parser *parser, OpenFile *opened, Failure *failure) {
    CsvHeader header;
    return find_header(parser, opened, 1, &header, failure) &&
           (!header.is_found || header.delimiter == NO_DELIMITER ||
            adopt_header(parser, &header, opened, failure));
}

bool csv_find_later_header(Parser *parser, const OpenFile *opened, bool *is_found,
                           Failure *failure) {
    CsvHeader header;
    if (!find_header(parser, opened, MAX_TRIED_RECORDS, &header, failure))
        return false;
    *is_found = header.is_found && header.delimiter != NO_DELIMITER;
    return true;
}

static bool begin_table(Parser *parser, Slice header, Failure *failure) {
    if (!parser_decode(parser, parser->file->encoding, &header, failure) ||
        !csv_choose_columns(parser, header, parser->file->delimiter, failure))
        return false;
    if (parser_tally(parser, parser->columns.found, parser->columns.missed))
        for (size_t i = 0; i < parser->cells.count; i++)
            field_names_add(&parser->fields.names, slice_of(""),
                            slice_trim(parser->cells.items[i]));
    return true;
}

const FileFormat CSV_FORMAT = {.noun = "a table",
                               .option = INPUT_CSV,
                               .loose_extension = "csv",
                               .is_structured = true,
                               .has_fields = true,
                               .open = open_table,
                               .cut = csv_cut,
                               .begin = begin_table,
                               .parse = csv_parse,
                               .begin_edit = csv_begin_edit,
                               .set_fields = csv_set_fields,
                               .cut_text = csv_cut_text};
/* This only tries the tab first. Once it is open, every table is CSV_FORMAT. */
const FileFormat TSV_FORMAT = {.option = INPUT_TSV,
                               .loose_extension = "tsv",
                               .is_structured = true,
                               .has_fields = true,
                               .open = open_table,
                               .parse = csv_parse};
