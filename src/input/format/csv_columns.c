#include "input/format/csv_columns.h"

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
    if (!csv_split_header(parser, header, delimiter, failure) ||
        !RESERVE(columns->texts, columns->text_capacity, greatest(fields->count, names->count),
                 failure))
        return false;
    columns->delimiter = delimiter;
    columns->count = names->count;
    columns->id = find_column(names, id_field(options));
    columns->rank =
        options->rank_field ? find_column(names, slice_of(options->rank_field)) : NO_COLUMN;
    for (size_t i = 0; i < options->group_fields.count; i++)
        columns->groups[i] = find_column(names, slice_of(options->group_fields.items[i]));
    columns->found = columns->missed = 0;
    if (options->id_field)
        *(columns->id == NO_COLUMN ? &columns->missed : &columns->found) = ID_FIELD_BIT;
    columns->text_count = 0;
    columns->takes_all = options->lacks_header && !options->text_fields.count;
    for (size_t column = 0; columns->takes_all && column < names->count; column++)
        if (column != columns->id)
            columns->texts[columns->text_count++] = column;
    for (size_t i = 0; !columns->takes_all && i < fields->count; i++) {
        size_t column = find_column(names, slice_of(fields->items[i]));
        if (column != NO_COLUMN && (text_fields_join(options) || columns->text_count == 0))
            columns->texts[columns->text_count++] = column;
        if (options->text_fields.count)
            *(column == NO_COLUMN ? &columns->missed : &columns->found) |= text_field_bit(i);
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

/* Fails on a row whose cells cannot be matched with the columns, and doubts one that may not be. */
static bool check_width(Parser *parser, const CsvRow *row, Failure *failure) {
    static const Doubt short_row = {
        WARNING_SHORT_ROW, "this row has fewer cells than the table has columns, as others may; "
                           "check that cells which hold line breaks have quotes"};
    static const Doubt long_row = {
        WARNING_LONG_ROW, "this row has more cells than the first, as others may, and the last are "
                          "not read; check that cells which hold the delimiter have quotes"};
    const Columns *columns = &parser->columns;
    if (row->filled > columns->count && !parser->options->lacks_header)
        return fail(failure, FAILURE_INPUT,
                    "the row has %zu cells and the header has %zu; a cell that holds the "
                    "delimiter needs quotes",
                    row->filled, columns->count);
    for (size_t i = 0; !columns->takes_all && i < columns->text_count; i++)
        if (columns->texts[i] >= row->cells)
            return fail(failure, FAILURE_INPUT,
                        "the row ends after %zu of %zu cells, before its text; a cell that holds a "
                        "line break needs quotes",
                        row->cells, columns->count);
    if (row->cells < columns->count)
        parser->doubt = &short_row;
    else if (row->filled > columns->count && !columns->takes_all)
        parser->doubt = &long_row;
    return true;
}

/* The text of a row that has no header to choose by is every cell but its id. */
static bool join_all(Parser *parser, Slice *text, Failure *failure) {
    for (size_t column = 0; column < parser->cells.count; column++)
        if (column != parser->columns.id &&
            !parser_join(parser, parser->cells.items[column], failure))
            return false;
    return parser_keep_joined(parser, text, failure);
}

bool csv_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure) {
    static const Doubt swallowed_rows = {
        WARNING_SWALLOWED_ROWS,
        "a quoted cell spans lines that each look like a whole row, and they are read as one "
        "document, here and anywhere else; if they are rows, enclose each cell that starts "
        "with a quote in quotes and double those inside it, or convert the file to JSONL"};
    const Columns *columns = &parser->columns;
    const Slices *cells = &parser->cells;
    CsvRow row;
    if (!csv_split_record(parser, record, &row, failure) ||
        (row.cells != columns->count && !check_width(parser, &row, failure)))
        return false;
    /* In a TSV file that knows no quoting, two stray quotes can swallow the rows between them. */
    if (parser->file->may_lack_quoting && may_be_rows(columns, record))
        parser->doubt = &swallowed_rows;
    document->id = optional_cell(cells, columns->id);
    document->rank = optional_cell(cells, columns->rank);
    for (size_t i = 0; i < parser->options->group_fields.count; i++)
        group_add(&document->group, i, optional_cell(cells, columns->groups[i]));
    if (columns->takes_all ? cells->count > 1 : columns->text_count > 1)
        parser->text_source = (Slice){0};
    if (columns->takes_all)
        return join_all(parser, &document->text, failure);
    if (columns->text_count == 1) {
        document->text = cells->items[columns->texts[0]];
        return true;
    }
    for (size_t i = 0; i < columns->text_count; i++)
        if (!parser_join(parser, cells->items[columns->texts[i]], failure))
            return false;
    return parser_keep_joined(parser, &document->text, failure);
}
