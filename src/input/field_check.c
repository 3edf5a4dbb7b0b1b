#include "input/field_check.h"

#include "input/file_names.h"
#include "input/reader.h"

typedef struct {
    InputList list; /* a view of the real one, whose counts and notices it leaves alone */
    InputOptions options;
    InputReader *reader;
    InputBatch *batch;
    size_t first_plain; /* the list's count if there is none */
    bool has_records;
} FieldCheck;

/* A table has a header only if that names a text column, and JSON is wrapped only around records.
 */
static bool has_records(const InputBatch *batch) {
    for (const Piece *piece = batch->pieces; piece < batch->pieces + batch->piece_count; piece++)
        for (size_t i = 0; piece->info.format->has_fields && i < piece->record_count; i++)
            if (piece->header_size || piece->info.format == &JSON_WRAPPED_FORMAT ||
                batch->records[piece->first_record + i].kind == RECORD_DOCUMENT)
                return true;
    return false;
}

static bool look_at(FieldCheck *check, size_t entry, Failure *failure) {
    const FileFormat *format = name_meaning(check->list.entries[entry].path).format;
    if (!format->has_fields && !format->is_archive)
        return true;
    input_reader_restart(check->reader, entry, 1);
    for (bool ended = false; !check->has_records;) {
        if (!input_read(check->reader, check->batch, &ended, failure))
            return false;
        if (ended)
            break;
        if (check->batch->counts.plain)
            check->first_plain = least(check->first_plain, entry);
        check->has_records = has_records(check->batch);
    }
    return true;
}

/* Reads the file as if it had been named, for the message that lists its fields. */
static bool refuse(FieldCheck *check, Failure *failure) {
    check->options.needs_field = true;
    input_reader_restart(check->reader, check->first_plain, 1);
    InputParsed parsed;
    Failure cause = {.kind = FAILURE_INPUT};
    for (bool ended = false; input_read(check->reader, check->batch, &ended, &cause) && !ended &&
                             input_parse(check->batch, &parsed, &cause);)
        continue;
    if (cause.kind == FAILURE_INPUT)
        return fail(failure, FAILURE_INPUT, "no file has the %s: %s",
                    check->options.records ? "--records" : "--text-field", cause.message);
    *failure = cause;
    return false;
}

bool check_text_fields(const InputList *list, const InputOptions *options, Failure *failure) {
    if ((!options->text_fields.count && !options->records) ||
        (options->format != INPUT_AUTO && !format_for_option(options->format)->is_archive))
        return true;
    for (size_t i = 0; i < list->count; i++)
        if (list->entries[i].source || list->entries[i].is_pipe)
            return true;
    FieldCheck check = {*list, *options, .first_plain = list->count};
    check.options.warn = NULL;
    check.options.is_preview = true;
    check.options.will_rewrite = check.options.is_writing = check.options.skip_damaged = false;
    check.options.batch_bytes = least(options->batch_bytes, 16 * KIB);
    bool ok = (check.batch = input_batch_new(&check.options, failure)) &&
              (check.reader = input_reader_new(&check.list, 0, 0, &check.options, failure));
    for (size_t i = 0; ok && i < list->count && !check.has_records; i++)
        ok = look_at(&check, i, failure);
    if (!ok && failure->kind == FAILURE_INPUT) {
        /* The real pass reports bad input, in order and as --on-error says. */
        *failure = (Failure){0};
        ok = true;
    } else if (ok && !check.has_records && check.first_plain < list->count) {
        ok = refuse(&check, failure);
    }
    input_reader_free(check.reader);
    input_batch_free(check.batch);
    return ok;
}
