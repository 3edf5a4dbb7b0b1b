#include "input/format/csv_edit.h"

#include "input/format/csv_cells.h"

typedef struct {
    const Parser *parser;
    RecordEdit *edit;
    bool is_header, is_blank;
    size_t width; /* the new cells follow this many */
} RowEdit;

bool csv_begin_edit(Parser *parser, RecordEdit *edit, Failure *failure) {
    if (!csv_split_header(parser, edit->record, parser->columns.delimiter, failure))
        return false;
    edit->header_size = edit->record.size;
    for (size_t field = 0; field < edit->field_count; field++) {
        edit->columns[field] = NO_COLUMN;
        for (size_t column = 0; column < parser->cells.count; column++)
            if (slice_compare(parser->cells.items[column], edit->fields[field].name) == 0)
                edit->columns[field] = column;
    }
    return true;
}

static bool is_quoted(const CsvCell *cell, const char *start) {
    return cell->text.data > start;
}

static bool double_quotes(RecordEdit *edit, const char *at, const char *end, Failure *failure) {
    for (; (at = memchr(at, '"', (size_t)(end - at))); at++)
        if (!record_edit_insert(edit, at, slice_of("\""), failure))
            return false;
    return true;
}

/* ---- Fields ---- */

/* A table of one column has no delimiter yet. */
static Slice delimiter_of(const Parser *parser) {
    if (parser->columns.delimiter != NO_DELIMITER)
        return (Slice){&parser->columns.delimiter, 1};
    return slice_of(parser->file->may_lack_quoting ? "\t" : ",");
}

static Slice content_of(const RowEdit *row, size_t field) {
    const NewField *own = &row->edit->fields[field];
    return row->is_blank ? slice_of("") : row->is_header ? own->name : own->value;
}

/* Returns the field that has this column already, or else field_count. */
static size_t field_in(const RecordEdit *edit, size_t column) {
    size_t field = 0;
    while (field < edit->field_count && edit->columns[field] != column)
        field++;
    return field;
}

static bool add_cell(const RowEdit *row, const char *at, size_t field, Failure *failure) {
    return record_edit_insert(row->edit, at, delimiter_of(row->parser), failure) &&
           (field == row->edit->field_count ||
            record_edit_insert(row->edit, at, content_of(row, field), failure));
}

/* Adds what follows the row's cell in `column`: the cells that a short row lacks, then new ones. */
static bool extend_row(const RowEdit *row, size_t column, const char *at, Failure *failure) {
    const RecordEdit *edit = row->edit;
    while (++column < row->width)
        if (!add_cell(row, at, field_in(edit, column), failure))
            return false;
    for (size_t field = 0; field < edit->field_count; field++)
        if (edit->columns[field] == NO_COLUMN && !add_cell(row, at, field, failure))
            return false;
    return true;
}

/* Quotes the only cell of a row if its new delimiter is in it. */
static bool protect_lone_cell(const RowEdit *row, const CsvCell *cell, const char *start,
                              Failure *failure) {
    if (row->parser->columns.delimiter != NO_DELIMITER || is_quoted(cell, start) ||
        !memchr(cell->text.data, *delimiter_of(row->parser).data, cell->text.size))
        return true;
    return record_edit_insert(row->edit, start, slice_of("\""), failure) &&
           double_quotes(row->edit, start, cell->stop, failure) &&
           record_edit_insert(row->edit, cell->stop, slice_of("\""), failure);
}

static bool set_cell(void *context, const CellPlace *place, Failure *failure) {
    const RowEdit *row = context;
    const CsvCell *cell = &place->cell;
    const size_t columns = row->width;
    size_t field = field_in(row->edit, place->column);
    if (place->column >= columns)
        return true;
    if (field < row->edit->field_count && !row->is_header
            ? !record_edit_splice(row->edit, place->start, cell->stop, content_of(row, field),
                                  failure)
            : !protect_lone_cell(row, cell, place->start, failure))
        return false;
    return (!place->is_last && place->column + 1 < columns) ||
           extend_row(row, place->column, cell->stop, failure);
}

bool csv_set_fields(Parser *parser, RecordEdit *edit, Failure *failure) {
    RowEdit row = {.parser = parser, .edit = edit};
    Slice cells = slice_without_newline(edit->record);
    CsvRow counted;
    if (edit->kind == RECORD_OPENING) /* a title may come before the header */
        cells = slice_after(cells, cells.size - least(cells.size, edit->header_size));
    if (!csv_split_record(parser, cells, &counted, failure))
        return false;
    row.width = greatest(parser->columns.count, counted.filled);
    /* Any other row is empty, has only delimiters, repeats the header, or is Markdown's fence. */
    row.is_blank = edit->kind != RECORD_DOCUMENT && counted.filled == 0;
    row.is_header = edit->kind != RECORD_DOCUMENT && !row.is_blank;
    return (row.is_blank && counted.cells == 1) ||
           (edit->kind != RECORD_DOCUMENT && counted.cells < parser->columns.count) ||
           csv_visit_cells(parser, cells, counted.quoting, set_cell, &row, failure);
}

/* ---- Cuts ---- */

static bool cut_cell(void *context, const CellPlace *place, Failure *failure) {
    const RowEdit *row = context;
    RecordEdit *edit = row->edit;
    const CsvCell *cell = &place->cell;
    const uint64_t *cuts = edit->cuts.items;
    if (place->column != (row->parser->columns.takes_all ? 0 : row->parser->columns.texts[0]))
        return true;
    /* A bare cell must not come to start with a quote, which would open a quoted one. */
    const char *rest = skip_space(csv_skip_text(place, cell->text.data, cuts[0] ? 0 : cuts[1]),
                                  slice_end(cell->text));
    bool opens_quote = !is_quoted(cell, place->start) && cuts[0] == 0 &&
                       rest < slice_end(cell->text) && *rest == '"';
    bool gets_quotes = opens_quote && !cell->has_escapes;
    if (gets_quotes && !record_edit_insert(edit, place->start, slice_of("\""), failure))
        return false;
    const char *end = cell->text.data;
    for (size_t i = 0; i < edit->cuts.count; i += 2) {
        const char *start = csv_skip_text(place, end, cuts[i] - (i ? cuts[i - 1] : 0));
        if (gets_quotes && !double_quotes(edit, end, start, failure))
            return false;
        end = csv_skip_text(place, start, cuts[i + 1] - cuts[i]);
        if (!record_edit_splice(edit, start, end, slice_of(""), failure) ||
            (i == 0 && opens_quote && !gets_quotes &&
             !record_edit_insert(edit, rest, slice_of("\\"), failure)))
            return false;
    }
    return !gets_quotes || (double_quotes(edit, end, cell->stop, failure) &&
                            record_edit_insert(edit, cell->stop, slice_of("\""), failure));
}

bool csv_cut_text(Parser *parser, RecordEdit *edit, Failure *failure) {
    CsvRow counted;
    return csv_split_record(parser, edit->record, &counted, failure) &&
           csv_visit_cells(parser, edit->record, counted.quoting, cut_cell,
                           &(RowEdit){.parser = parser, .edit = edit}, failure);
}
