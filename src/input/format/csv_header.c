/* Finds a table's header and delimiter, by looking for the row that names a text column. */
#include "input/format/csv.h"
#include "input/scan.h"

#define MOST_OPENING_BYTES MIB

enum { DELIMITERS = 4, MOST_HEADER_LINES = 8 };

typedef struct {
    Parser *parser;
    Encoding encoding;
    char delimiters[DELIMITERS];
    size_t delimiter_count;
    size_t widest_above[DELIMITERS]; /* the most filled cells in a row so far */
    size_t widest;                   /* of the likeliest header so far */
} HeaderSearch;

static void choose_delimiters(HeaderSearch *search, char usual) {
    char given = search->parser->options->delimiter;
    search->delimiters[search->delimiter_count++] = (char)(given ? given : usual);
    for (const char *other = ",;\t|"; *other && !given; other++)
        if (*other != usual)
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
        if (!stream_peek_line(stream, MOST_OPENING_BYTES, head, failure))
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

bool csv_find_header(Parser *parser, ByteStream *stream, Encoding encoding, char usual, size_t rows,
                     CsvHeader *header, Failure *failure) {
    HeaderSearch search = {.parser = parser, .encoding = encoding};
    choose_delimiters(&search, usual);
    *header = (CsvHeader){0};
    Slice head = slice_of("");
    for (size_t start = 0, tried = 0; tried < rows && !header->is_found; start = head.size) {
        if (!peek_row(stream, rows > 1 ? MOST_HEADER_LINES : 1, &head, failure))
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
