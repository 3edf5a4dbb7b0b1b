#include "rewrite/editor.h"

#include "input/byte_search.h"

enum { FIELD_CLUSTER, FIELD_SIZE, FIELD_KEEP };

void editor_free(Editor *editor) {
    free(editor->removed);
    record_edit_free(&editor->edit);
    buffer_free(&editor->bytes);
}

static Slice spell(char digits[24], int64_t number) {
    char *start = digits + 24;
    uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
    do
        *--start = (char)('0' + rest % 10);
    while (rest /= 10);
    if (number < 0)
        *--start = '-';
    return slice_between(start, digits + 24);
}

static void set_annotation(Editor *editor, Annotation annotation) {
    NewField *fields = editor->edit.fields;
    fields[FIELD_CLUSTER] =
        (NewField){slice_of("dedup_cluster"), spell(editor->digits[0], annotation.cluster)};
    fields[FIELD_SIZE] =
        (NewField){slice_of("dedup_size"), spell(editor->digits[1], (int64_t)annotation.size)};
    fields[FIELD_KEEP] =
        (NewField){slice_of("dedup_keep"), slice_of(annotation.is_kept ? "true" : "false")};
    editor->edit.field_count = MAX_NEW_FIELDS;
}

/* Asks the rules about a document, and leaves what they want of its record in the edit. */
static bool decide(Editor *editor, const InputDocument *document, uint64_t position, bool *goes,
                   Failure *failure) {
    const RewriteRules *rules = editor->rules;
    *goes = rules->removes && rules->removes(rules->context, position);
    if (rules->annotates && !*goes)
        set_annotation(editor, rules->annotates(rules->context, position));
    return !rules->trims || rules->trims(rules->context, editor->thread, position, document,
                                         &editor->edit.cuts, goes, failure);
}

static bool run_format(InputBatch *batch, RecordEditor *change, RecordEdit *edit, Slice stored,
                       Failure *failure) {
    edit->record = stored;
    return parser_decode(&batch->parser, batch->parser.file->encoding, &edit->record, failure) &&
           change(&batch->parser, edit, failure);
}

/* Moves a record to the editor's bytes, changed by the format if `change` is not NULL. */
static bool move_record(Editor *editor, InputBatch *batch, const Piece *piece, RecordSpan *record,
                        RecordEditor *change, Failure *failure) {
    const Slice stored = record_bytes(batch, record);
    const size_t offset = editor->bytes.size;
    Charset *charset = piece->info.encoding == ENCODING_NAMED ? &batch->parser.charset : NULL;
    editor->edit.kind = record->kind;
    if ((change && !run_format(batch, change, &editor->edit, stored, failure)) ||
        !record_edit_apply(&editor->edit, stored, charset, &editor->bytes, failure))
        return record_blame(batch, piece, record, failure);
    record->offset = offset;
    record->size = (uint32_t)(editor->bytes.size - offset);
    return true;
}

static bool edit_piece(Editor *editor, InputBatch *batch, const Piece *piece,
                       const InputParsed *parsed, uint64_t position, size_t *next,
                       Failure *failure) {
    const FileFormat *format = piece->info.format;
    const bool annotates = editor->rules->annotates != NULL;
    if (!piece_begin(batch, piece, failure) ||
        (annotates && piece->record_count && format->begin_edit &&
         !run_format(batch, format->begin_edit, &editor->edit, piece_header(batch, piece),
                     failure)))
        return false;
    for (size_t i = 0; i < piece->record_count; i++) {
        RecordSpan *record = &batch->records[piece->first_record + i];
        /* Neither was ever decoded, so their bytes may not be valid. */
        bool is_copied = record->kind == RECORD_DAMAGED || record->kind == RECORD_WRAPPING;
        RecordEditor *change = annotates && !is_copied ? format->set_fields : NULL;
        if (record->kind == RECORD_DOCUMENT) {
            size_t at = (*next)++;
            if (!decide(editor, &parsed->documents[at], position + at, &editor->removed[at],
                        failure))
                return false;
            change = editor->edit.cuts.count ? format->cut_text : change;
            if (editor->removed[at]) {
                record->offset = record->size = 0;
                continue;
            }
        }
        if (!move_record(editor, batch, piece, record, change, failure))
            return false;
    }
    return true;
}

bool editor_run(Editor *editor, InputBatch *batch, const InputParsed *parsed, uint64_t position,
                Failure *failure) {
    const RewriteRules *rules = editor->rules;
    if (!RESERVE(editor->removed, editor->removed_capacity, parsed->count, failure))
        return false;
    if (!rules->annotates && !rules->trims) {
        for (size_t i = 0; i < parsed->count; i++)
            editor->removed[i] = rules->removes(rules->context, position + i);
        return true;
    }
    buffer_recycle(&editor->bytes, batch->options->batch_bytes);
    if (rules->annotates) /* a header needs the names before any document comes */
        set_annotation(editor, (Annotation){0});
    bool ok = buffer_reserve(&editor->bytes, batch->bytes.size, failure);
    for (size_t i = 0, next = 0; ok && i < batch->piece_count; i++)
        ok = edit_piece(editor, batch, &batch->pieces[i], parsed, position, &next, failure);
    Buffer old = batch->bytes;
    batch->bytes = editor->bytes;
    editor->bytes = old;
    return ok && buffer_pad(&batch->bytes, failure);
}
