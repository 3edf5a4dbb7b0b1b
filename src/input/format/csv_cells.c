#include "input/format/csv_cells.h"

typedef struct {
    Slice text;       /* inside its quotes, if it has them */
    const char *stop; /* its delimiter, its line end, or the end of the bytes */
    bool has_doubled_quotes;
    const char *damage;
} CsvCell;

/* The bytes at hand and how they are divided. */
typedef struct {
    const char *end;
    char delimiter;
    char other_newline; /* CR if it ends a row by itself, else LF */
    bool is_last;
} Grid;

static const char *skip_blanks(const char *at, const Grid *grid) {
    while (at < grid->end && *at == ' ' && grid->delimiter != ' ')
        at++;
    return at;
}

/* Reads on from an opening quote. False if more is needed; a quote that opens no proper cell sets
 * only the damage. */
static bool read_quoted(const char *open, const Grid *grid, CsvCell *cell) {
    const char *close = open + 1;
    bool has_doubled_quotes = false;
    while ((close = memchr(close, '"', (size_t)(grid->end - close))) && grid->end - close > 1 &&
           close[1] == '"') {
        has_doubled_quotes = true;
        close += 2;
    }
    if (!close) {
        cell->damage = "a quote is never closed";
        return grid->is_last;
    }
    const char *stop = skip_blanks(close + 1, grid);
    if (stop < grid->end && *stop == '\r' && grid->other_newline != '\r' &&
        (stop + 1 == grid->end || stop[1] == '\n'))
        stop++;
    if (stop == grid->end && !grid->is_last)
        return false;
    if (stop == grid->end || *stop == grid->delimiter || *stop == '\n' ||
        *stop == grid->other_newline)
        *cell = (CsvCell){slice_between(open + 1, close), stop, has_doubled_quotes, NULL};
    else
        cell->damage = "a quote inside a quoted cell is not doubled";
    return true;
}

/* Reads the cell at `at`. Returns false if more bytes are needed. */
static bool read_cell(const char *at, const Grid *grid, CsvCell *cell) {
    *cell = (CsvCell){0};
    const char *first = skip_blanks(at, grid);
    if (first < grid->end && *first == '"' && !read_quoted(first, grid, cell))
        return false;
    if (cell->stop)
        return true;
    /* Many TSV files know no quoting, and there a quote is just a character. */
    if (grid->delimiter == '\t')
        cell->damage = NULL;
    cell->stop = scan_find(at, grid->end, grid->delimiter, '\n', grid->other_newline);
    cell->text = slice_between(at, cell->stop);
    return cell->stop < grid->end || grid->is_last;
}

static bool ends_row(const CsvCell *cell, const Grid *grid) {
    return cell->stop == grid->end || *cell->stop == '\n' || *cell->stop == grid->other_newline;
}

bool csv_cut(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    if (rest.size == 0)
        return false;
    if (cutter->opening) {
        if (rest.size < cutter->opening)
            return false;
        *cut = (Cut){.size = cutter->opening, .kind = RECORD_OPENING};
        cut->lines = count_lines((Slice){rest.data, cut->size});
        cutter->opening = 0;
        return true;
    }
    Grid grid = {slice_end(rest), cutter->delimiter, cutter->newline == NEWLINE_LF ? '\n' : '\r',
                 is_last};
    Slice row = slice_past_bom(rest);
    bool is_filled = false;
    CsvCell cell;
    for (const char *at = row.data;; at = cell.stop + 1) {
        if (!read_cell(at, &grid, &cell))
            return false;
        /* In a table of one column, "" is how an empty cell differs from a blank row. */
        is_filled = is_filled || !slice_is_blank(cell.text) ||
                    (grid.delimiter == NO_DELIMITER && cell.text.data > at);
        cut->damage = cut->damage ? cut->damage : cell.damage;
        if (ends_row(&cell, &grid))
            break;
    }
    size_t newline = cell.stop < grid.end ? newline_size(cell.stop, grid.end, is_last) : 0;
    if (!newline && !is_last)
        return false;
    cut->size = (size_t)(cell.stop - rest.data) + newline;
    cut->lines = count_lines((Slice){rest.data, cut->size});
    /* Tables that were joined by cat repeat their header. */
    row = slice_without_newline(slice_between(row.data, cell.stop));
    if (!is_filled || (grid.delimiter != NO_DELIMITER && slice_compare(row, cutter->header) == 0))
        cut->kind = RECORD_OTHER;
    return true;
}

static bool undouble_quotes(Parser *parser, Slice *text, Failure *failure) {
    char *start = arena_room(&parser->arena, text->size, failure);
    if (!start)
        return false;
    char *to = start;
    for (const char *at = text->data, *end = slice_end(*text); at < end;) {
        const char *quote = memchr(at, '"', (size_t)(end - at));
        size_t size = (size_t)((quote ? quote + 1 : end) - at);
        memcpy(to, at, size);
        to += size;
        at += size + (quote != NULL);
    }
    *text = slice_between(start, to);
    arena_take(&parser->arena, text->size);
    return true;
}

/* Splits a row in UTF-8 into the parser's cells, of which it keeps `most`. `filled` is the number
 * of the last that is not blank. */
static bool csv_split(Parser *parser, Slice row, char delimiter, size_t most, size_t *filled,
                      Failure *failure) {
    row = slice_without_newline(slice_past_bom(row));
    Grid grid = {slice_end(row), delimiter, '\n', true};
    Slices *cells = &parser->cells;
    cells->count = *filled = 0;
    const char *at = row.data;
    for (size_t number = 1;; number++) {
        CsvCell cell;
        (void)read_cell(at, &grid, &cell);
        if (!slice_is_blank(cell.text))
            *filled = number;
        if (number <= most) {
            if (!RESERVE(cells->items, cells->capacity, number, failure) ||
                (cell.has_doubled_quotes && !undouble_quotes(parser, &cell.text, failure)))
                return false;
            cells->items[cells->count++] = cell.text;
        }
        if (ends_row(&cell, &grid))
            return true;
        at = cell.stop + 1;
    }
}

static size_t find_column(const Slices *names, Slice wanted) {
    size_t column = NO_COLUMN;
    NameMatch best = NAME_OTHER;
    for (size_t i = 0; i < names->count; i++) {
        NameMatch match = name_match(names->items[i], wanted);
        if (match > best) {
            best = match;
            column = i;
        }
    }
    return column;
}

bool csv_choose_columns(Parser *parser, Slice header, char delimiter, Failure *failure) {
    const InputOptions *options = parser->options;
    const Strings *fields = text_fields(options);
    const Slices *names = &parser->cells;
    Columns *columns = &parser->columns;
    size_t filled = 0;
    if (!csv_split(parser, header, delimiter, SIZE_MAX, &filled, failure) ||
        !RESERVE(columns->texts, columns->text_capacity, fields->count, failure))
        return false;
    columns->delimiter = delimiter;
    columns->count = names->count;
    columns->id = find_column(names, id_field(options));
    columns->rank =
        options->rank_field ? find_column(names, slice_of(options->rank_field)) : NO_COLUMN;
    for (size_t i = 0; i < options->group_fields.count; i++)
        columns->groups[i] = find_column(names, slice_of(options->group_fields.items[i]));
    columns->missing = columns->id == NO_COLUMN ? options->id_field : NULL;
    columns->text_count = 0;
    for (size_t i = 0; i < fields->count; i++) {
        size_t column = find_column(names, slice_of(fields->items[i]));
        if (column != NO_COLUMN && (text_fields_join(options) || columns->text_count == 0))
            columns->texts[columns->text_count++] = column;
        else if (text_fields_join(options))
            columns->missing = fields->items[i];
    }
    return true;
}

/* Whether a record has several lines, each as wide as the header if quotes mean nothing. */
static bool may_be_rows(const Columns *columns, Slice record) {
    record = slice_without_newline(record);
    if (!memchr(record.data, '\n', record.size) && !memchr(record.data, '\r', record.size))
        return false;
    for (const char *at = record.data, *end = slice_end(record); at < end; at++) {
        const char *start = at;
        size_t cells = 1;
        for (; at < end && *at != '\n' && *at != '\r'; at++)
            cells += *at == columns->delimiter;
        if (at > start && cells != columns->count)
            return false;
    }
    return true;
}

/* Returns a trimmed cell, with NULL data if the row has nothing there. */
static Slice optional_cell(const Slices *cells, size_t column) {
    Slice cell = column < cells->count ? slice_trim(cells->items[column]) : (Slice){0};
    return cell.size ? cell : (Slice){0};
}

bool csv_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure) {
    const Columns *columns = &parser->columns;
    const Slices *cells = &parser->cells;
    size_t filled = 0;
    if (!csv_split(parser, record, columns->delimiter, columns->count, &filled, failure))
        return false;
    if (filled > columns->count)
        return fail(failure, FAILURE_INPUT,
                    "the row has %zu cells and the header has %zu; a cell that holds the "
                    "delimiter needs quotes",
                    filled, columns->count);
    for (size_t i = 0; i < columns->text_count; i++)
        if (columns->texts[i] >= cells->count)
            return fail(failure, FAILURE_INPUT,
                        "the row ends after %zu of %zu cells, before its text; a cell that holds a "
                        "line break needs quotes",
                        cells->count, columns->count);
    if (cells->count < columns->count && !parser->has_short_rows) {
        parser->has_short_rows = true;
        input_warn(parser->options, "some rows have fewer cells than their header; check that "
                                    "cells which hold line breaks have quotes");
    }
    if (columns->missing)
        parser_miss(parser, columns->missing);
    /* In a TSV file that knows no quoting, two stray quotes can swallow the rows between them. */
    if (parser->file->may_lack_quoting && may_be_rows(columns, record))
        parser->doubt =
            "a quoted cell spans lines that each look like a whole row, and they are read as one "
            "document, here and anywhere else; if they are rows, enclose each cell that starts "
            "with a quote in quotes and double those inside it, or convert the file to JSONL";
    document->id = optional_cell(cells, columns->id);
    document->rank = optional_cell(cells, columns->rank);
    for (size_t i = 0; i < parser->options->group_fields.count; i++)
        group_add(&document->group, i, optional_cell(cells, columns->groups[i]));
    if (columns->text_count == 1) {
        document->text = cells->items[columns->texts[0]];
        return true;
    }
    for (size_t i = 0; i < columns->text_count; i++)
        if (!parser_join(parser, cells->items[columns->texts[i]], failure))
            return false;
    return parser_keep_joined(parser, &document->text, failure);
}
