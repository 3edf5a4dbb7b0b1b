#include "input/format/csv_cells.h"

/* The bytes at hand and how they are divided. */
typedef struct {
    const char *end;
    char delimiter;
    char other_newline; /* CR if it ends a row by itself, else LF */
    bool is_last;
    Quoting quoting;
} Grid;

static const char *skip_blanks(const char *at, const Grid *grid) {
    while (at < grid->end && *at == ' ' && grid->delimiter != ' ')
        at++;
    return at;
}

/* Returns the first a, b or c that follows no backslash, or else `end`. */
static const char *find_unescaped(const char *at, const char *end, char a, char b, char c) {
    for (; at < end && *at != a && *at != b && *at != c; at++)
        at += *at == '\\' && at + 1 < end;
    return at;
}

/* Returns the quote that ends a cell, or NULL. */
static const char *find_close(const char *at, const Grid *grid, bool *has_escapes) {
    if (grid->quoting != QUOTING_DOUBLED) {
        *has_escapes = true;
        at = find_unescaped(at, grid->end, '"', '"', '"');
        return at < grid->end ? at : NULL;
    }
    while ((at = memchr(at, '"', (size_t)(grid->end - at))) && grid->end - at > 1 && at[1] == '"') {
        *has_escapes = true;
        at += 2;
    }
    return at;
}

/* Reads on from an opening quote. False if more is needed; a quote that opens no proper cell sets
 * only the damage. */
static bool read_quoted(const char *open, const Grid *grid, CsvCell *cell) {
    bool has_escapes = false;
    const char *close = find_close(open + 1, grid, &has_escapes);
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
        *cell = (CsvCell){slice_between(open + 1, close), stop, has_escapes, NULL};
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
    cell->has_escapes = grid->quoting == QUOTING_ESCAPED_BARE;
    cell->stop = cell->has_escapes
                     ? find_unescaped(at, grid->end, grid->delimiter, '\n', grid->other_newline)
                     : scan_find(at, grid->end, grid->delimiter, '\n', grid->other_newline);
    cell->text = slice_between(at, cell->stop);
    return cell->stop < grid->end || grid->is_last;
}

static bool ends_row(const CsvCell *cell, const Grid *grid) {
    return cell->stop == grid->end || *cell->stop == '\n' || *cell->stop == grid->other_newline;
}

static inline void count_cell(CsvRow *row, const CsvCell *cell, const char *start,
                              const Grid *grid) {
    row->stop = cell->stop;
    row->cells++;
    /* In a table of one column, "" is how an empty cell differs from a blank row. */
    if (!slice_is_blank(cell->text) || (grid->delimiter == NO_DELIMITER && cell->text.data > start))
        row->filled = row->cells;
    row->damage = row->damage ? row->damage : cell->damage;
}

/* Returns false if more bytes are needed. */
static bool scan_row(const char *at, const Grid *grid, CsvRow *row) {
    *row = (CsvRow){0};
    for (CsvCell cell; read_cell(at, grid, &cell); at = cell.stop + 1) {
        count_cell(row, &cell, at, grid);
        if (ends_row(&cell, grid))
            return true;
    }
    return false;
}

static bool fits(const CsvRow *row, size_t columns) {
    return !row->damage && row->cells == columns;
}

/* A short row may end in a backslash by chance, so only one that cannot be read is joined. */
static bool may_have_quoting(Quoting quoting, const char *start, const CsvRow *row,
                             size_t columns) {
    return row->damage ||
           (quoting == QUOTING_ESCAPED ? memchr(start, '"', (size_t)(row->stop - start)) != NULL
                                       : row->filled > columns);
}

/* Scans a row under the quoting that suits it. Returns false if more bytes are needed. */
static bool find_row(const char *start, Grid grid, size_t columns, CsvRow *row) {
    if (!scan_row(start, &grid, row))
        return false;
    for (CsvRow other; !fits(row, columns) && grid.quoting++ < QUOTING_ESCAPED_BARE;) {
        if (!may_have_quoting(grid.quoting, start, row, columns))
            continue;
        if (!scan_row(start, &grid, &other))
            return false;
        if (fits(&other, columns))
            *row = other;
    }
    return true;
}

static Grid grid_of(Slice bytes, char delimiter, Newline newline, bool is_last) {
    return (Grid){slice_end(bytes), delimiter, newline == NEWLINE_LF ? '\n' : '\r', is_last,
                  QUOTING_DOUBLED};
}

TableSample csv_sample(Slice head, char delimiter, Newline newline, bool is_last) {
    Grid grid = grid_of(head, delimiter, newline, is_last);
    Grid escaped = grid;
    escaped.quoting = QUOTING_ESCAPED;
    TableSample sample = {0};
    CsvRow row;
    for (const char *at = head.data; at < grid.end; at = row.stop + (row.stop < grid.end)) {
        if (sample.rows
                ? !find_row(at, grid, sample.columns, &row)
                : !scan_row(at, &grid, &row) || (row.damage && !scan_row(at, &escaped, &row)))
            break;
        if (row.filled == 0)
            continue;
        sample.columns = sample.rows++ ? sample.columns : row.cells;
        sample.odd_rows += !fits(&row, sample.columns);
    }
    return sample;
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
    Grid grid = grid_of(rest, cutter->delimiter, cutter->newline, is_last);
    const char *start = slice_past_bom(rest).data;
    CsvRow row;
    if (!find_row(start, grid, cutter->columns, &row))
        return false;
    size_t newline = row.stop < grid.end ? newline_size(row.stop, grid.end, is_last) : 0;
    if (!newline && !is_last)
        return false;
    cut->size = (size_t)(row.stop - rest.data) + newline;
    cut->lines = count_lines((Slice){rest.data, cut->size});
    cut->damage = row.damage;
    /* Tables that were joined by cat repeat their header, and one from Markdown ends in a fence. */
    if (row.filled == 0 ||
        (row.cells < cutter->columns &&
         slice_is_loosely(slice_trim(slice_between(start, row.stop)), "```")) ||
        (grid.delimiter != NO_DELIMITER && !cutter->is_header_made_up &&
         slice_compare(slice_without_newline(slice_between(start, row.stop)), cutter->header) == 0))
        cut->kind = RECORD_OTHER;
    return true;
}

static char *undouble_quotes(Slice text, char *to) {
    for (const char *at = text.data, *end = slice_end(text); at < end;) {
        const char *quote = memchr(at, '"', (size_t)(end - at));
        size_t size = (size_t)((quote ? quote + 1 : end) - at);
        to = mempcpy(to, at, size);
        at += size + (quote != NULL);
    }
    return to;
}

/* A backslash before any other character is part of the text. */
static bool starts_escape(const char *at, const char *end, char delimiter) {
    return *at == '\\' && at + 1 < end &&
           (at[1] == '"' || at[1] == '\\' || at[1] == delimiter || at[1] == '\n');
}

static char *remove_backslashes(Slice text, char delimiter, char *to) {
    for (const char *at = text.data, *end = slice_end(text); at < end; at++) {
        at += starts_escape(at, end, delimiter);
        *to++ = *at;
    }
    return to;
}

static bool unescape_cell(Parser *parser, const Grid *grid, Slice *text, Failure *failure) {
    char *start = arena_room(&parser->arena, text->size, failure);
    if (!start)
        return false;
    *text = slice_between(start, grid->quoting == QUOTING_DOUBLED
                                     ? undouble_quotes(*text, start)
                                     : remove_backslashes(*text, grid->delimiter, start));
    arena_take(&parser->arena, text->size);
    return true;
}

/* Splits a row in UTF-8 into the parser's cells, of which it keeps `most`. */
static bool split_row(Parser *parser, const char *at, const Grid *grid, size_t most, CsvRow *row,
                      Failure *failure) {
    Slices *cells = &parser->cells;
    cells->count = 0;
    *row = (CsvRow){.quoting = grid->quoting};
    for (CsvCell cell;; at = cell.stop + 1) {
        (void)read_cell(at, grid, &cell);
        count_cell(row, &cell, at, grid);
        if (row->cells <= most) {
            if (!RESERVE(cells->items, cells->capacity, row->cells, failure) ||
                (cell.has_escapes && !unescape_cell(parser, grid, &cell.text, failure)))
                return false;
            cells->items[cells->count++] = cell.text;
        }
        if (ends_row(&cell, grid))
            return true;
    }
}

bool csv_split_header(Parser *parser, Slice header, char delimiter, Failure *failure) {
    header = slice_without_newline(slice_past_bom(header));
    Grid grid = grid_of(header, delimiter, NEWLINE_LF, true);
    CsvRow row;
    return split_row(parser, header.data, &grid, SIZE_MAX, &row, failure);
}

bool csv_split_record(Parser *parser, Slice record, CsvRow *row, Failure *failure) {
    size_t columns = parser->columns.count;
    record = slice_without_newline(slice_past_bom(record));
    Grid grid = grid_of(record, parser->columns.delimiter, NEWLINE_LF, true);
    if (!split_row(parser, record.data, &grid, parser->columns.takes_all ? SIZE_MAX : columns, row,
                   failure))
        return false;
    bool is_cut_short = row->stop < grid.end;
    for (CsvRow other;
         (is_cut_short || !fits(row, columns)) && grid.quoting++ < QUOTING_ESCAPED_BARE;)
        if ((is_cut_short || may_have_quoting(grid.quoting, record.data, row, columns)) &&
            scan_row(record.data, &grid, &other) && other.stop == grid.end && fits(&other, columns))
            return split_row(parser, record.data, &grid, columns, row, failure);
    return true;
}

bool csv_visit_cells(const Parser *parser, Slice record, Quoting quoting, CellVisitor *visit,
                     void *context, Failure *failure) {
    record = slice_without_newline(slice_past_bom(record));
    Grid grid = grid_of(record, parser->columns.delimiter, NEWLINE_LF, true);
    grid.quoting = quoting;
    CellPlace place = {.start = record.data, .quoting = quoting, .delimiter = grid.delimiter};
    for (;; place.column++, place.start = place.cell.stop + 1) {
        (void)read_cell(place.start, &grid, &place.cell);
        place.is_last = ends_row(&place.cell, &grid);
        if (!visit(context, &place, failure))
            return false;
        if (place.is_last)
            return true;
    }
}

const char *csv_skip_text(const CellPlace *place, const char *at, size_t bytes) {
    const char *end = slice_end(place->cell.text);
    for (; place->cell.has_escapes && bytes > 0 && at < end; bytes--)
        at += 1 + (place->quoting == QUOTING_DOUBLED ? *at == '"'
                                                     : starts_escape(at, end, place->delimiter));
    return at + least(bytes, (size_t)(end - at));
}
