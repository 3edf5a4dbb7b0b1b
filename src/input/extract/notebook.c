/* A Jupyter notebook, as one document: the sources of its cells, without their outputs. */
#include "input/extract/extractor.h"

#define NOT_A_NOTEBOOK "it is not a notebook, which is JSON with a list of cells"

typedef struct {
    Unescape *unescape;
    Buffer *text;
    bool has_cells;
} Notebook;

typedef bool ValueVisit(Notebook *notebook, const JsonMember *member, Failure *failure);

/* Visits the members of an object, or the items of an array. */
static bool visit_members(Notebook *notebook, Slice source, ValueVisit *visit, Failure *failure) {
    if (!slice_starts(source, "{") && !slice_starts(source, "["))
        return fail(failure, FAILURE_INPUT, NOT_A_NOTEBOOK);
    char *room = memory_new(source.size + SCAN_PADDING, 1, failure);
    JsonCursor cursor = {source.data, slice_end(source), room, notebook->unescape, NULL};
    JsonMembers members = {0};
    bool ok = room && json_read_members(&cursor, &members, failure);
    if (ok && (cursor.problem || cursor.at < cursor.end))
        ok =
            fail(failure, FAILURE_INPUT, "the notebook is not valid JSON near line %" PRIu64 ": %s",
                 count_lines(slice_between(source.data, cursor.at)) + 1,
                 cursor.problem ? cursor.problem : "more follows its end");
    for (size_t i = 0; ok && i < members.count; i++)
        ok = visit(notebook, &members.items[i], failure);
    free(members.items);
    free(room);
    return ok;
}

/* A source may be cut into strings anywhere. */
static bool add_string(Notebook *notebook, const JsonMember *item, Failure *failure) {
    return buffer_append(notebook->text, item->text.data, item->text.size, failure);
}

/* Version 3 of the format calls the source of code its input. */
static bool add_source(Notebook *notebook, const JsonMember *member, Failure *failure) {
    if (!slice_is_loosely(member->key, "source") && !slice_is_loosely(member->key, "input"))
        return true;
    return (slice_starts(member->source, "[")
                ? visit_members(notebook, member->source, add_string, failure)
                : add_string(notebook, member, failure)) &&
           buffer_append(notebook->text, "\n", 1, failure);
}

static bool add_cell(Notebook *notebook, const JsonMember *cell, Failure *failure) {
    return visit_members(notebook, cell->source, add_source, failure);
}

static bool add_cells(Notebook *notebook, const JsonMember *member, Failure *failure) {
    if (!slice_is_loosely(member->key, "cells"))
        return true;
    notebook->has_cells = true;
    return visit_members(notebook, member->source, add_cell, failure);
}

static bool add_worksheet(Notebook *notebook, const JsonMember *sheet, Failure *failure) {
    return visit_members(notebook, sheet->source, add_cells, failure);
}

/* Version 3 has its cells in worksheets. */
static bool add_part(Notebook *notebook, const JsonMember *member, Failure *failure) {
    return slice_is_loosely(member->key, "worksheets")
               ? visit_members(notebook, member->source, add_worksheet, failure)
               : add_cells(notebook, member, failure);
}

static bool extract_notebook(Parser *parser, Slice file, Buffer *text, Failure *failure) {
    Notebook notebook = {parser->unescape, text, false};
    return visit_members(&notebook, slice_trim(slice_past_bom(file)), add_part, failure) &&
           (notebook.has_cells || fail(failure, FAILURE_INPUT, NOT_A_NOTEBOOK));
}

const FileFormat NOTEBOOK_FORMAT = {EXTRACTED_FILE, .extract = extract_notebook};
