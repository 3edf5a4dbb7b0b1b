/* The formats with no structure: a text file, plain lines, and binary data to pass on unread. */
#include "input/format/format.h"

static bool parse_line(Parser *parser, Slice record, InputDocument *document, Failure *failure) {
    (void)parser, (void)failure;
    document->text = slice_without_newline(record);
    return true;
}

static bool cut_binary(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    (void)cutter, (void)is_last;
    cut->kind = RECORD_OTHER;
    return rest.size > 0;
}

static bool cut_plain_text(Parser *parser, RecordEdit *edit, Failure *failure) {
    (void)parser;
    return record_edit_cut_plainly(edit, edit->record.data, failure);
}

const FileFormat TEXT_FORMAT = {.noun = "whole-file documents",
                                .option = INPUT_TEXT,
                                .extensions = {"txt"},
                                .is_whole = true,
                                .cut_text = cut_plain_text};
const FileFormat LINES_FORMAT = {.noun = "plain lines",
                                 .option = INPUT_LINES,
                                 .cut = cut_line,
                                 .parse = parse_line,
                                 .cut_text = cut_plain_text};
const FileFormat BINARY_FORMAT = {.noun = "binary data", .cut = cut_binary};
