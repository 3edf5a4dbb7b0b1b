#include "input/probe.h"

#include "input/names.h"

typedef struct {
    InputList list; /* a view of the real one, whose counts and notices it leaves alone */
    InputOptions options;
    InputReader *reader;
    InputBatch *batch;
    size_t first_plain; /* the list's count if there is none */
    bool has_records;
} Probe;

static bool is_archive(InputFormat format) {
    return format == INPUT_TAR || format == INPUT_ZIP;
}

static bool may_have_fields(const InputEntry *entry) {
    InputFormat format = name_meaning(entry->path).format;
    return format == INPUT_JSONL || format == INPUT_CSV || format == INPUT_TSV ||
           is_archive(format);
}

static bool has_records(const InputBatch *batch) {
    for (const Piece *piece = batch->pieces; piece < batch->pieces + batch->piece_count; piece++) {
        Shape shape = piece->unit.shape;
        bool has_fields = shape == SHAPE_JSON_LINES || shape == SHAPE_JSON_OBJECTS ||
                          shape == SHAPE_JSON_ARRAY || shape == SHAPE_TABLE;
        for (size_t i = 0; has_fields && i < piece->record_count; i++)
            if (shape == SHAPE_TABLE ||
                batch->records[piece->first_record + i].kind == RECORD_DOCUMENT)
                return true;
    }
    return false;
}

static bool look_at(Probe *probe, size_t entry, Failure *failure) {
    input_reader_restart(probe->reader, entry, 1);
    for (bool ended = false; !probe->has_records;) {
        if (!input_read(probe->reader, probe->batch, &ended, failure))
            return false;
        if (ended)
            break;
        if (probe->batch->counts.plain)
            probe->first_plain = least(probe->first_plain, entry);
        probe->has_records = has_records(probe->batch);
    }
    return true;
}

/* Reads the file as if it had been named, for the message that lists its fields. */
static bool refuse(Probe *probe, Failure *failure) {
    probe->options.needs_field = true;
    input_reader_restart(probe->reader, probe->first_plain, 1);
    InputParsed parsed;
    Failure cause = {.kind = FAILURE_INPUT};
    for (bool ended = false; input_read(probe->reader, probe->batch, &ended, &cause) && !ended &&
                             input_parse(probe->batch, &parsed, &cause);)
        continue;
    if (cause.kind == FAILURE_INPUT)
        return fail(failure, FAILURE_INPUT, "no file has the --text-field: %s", cause.message);
    *failure = cause;
    return false;
}

bool probe_text_fields(const InputList *list, const InputOptions *options, Failure *failure) {
    if (!options->text_fields.count ||
        (options->format != INPUT_AUTO && !is_archive(options->format)))
        return true;
    for (size_t i = 0; i < list->count; i++)
        if (list->entries[i].source || list->entries[i].is_pipe)
            return true;
    Probe probe = {*list, *options, .first_plain = list->count};
    probe.options.warn = NULL;
    probe.options.will_rewrite = probe.options.is_writing = probe.options.skip_damaged = false;
    probe.options.batch_bytes = least(options->batch_bytes, 16 * KIB);
    bool ok = (probe.batch = input_batch_new(&probe.options, failure)) &&
              (probe.reader = input_reader_new(&probe.list, 0, 0, &probe.options, failure));
    for (size_t i = 0; ok && i < list->count && !probe.has_records; i++)
        ok = !may_have_fields(&list->entries[i]) || look_at(&probe, i, failure);
    if (!ok && failure->kind == FAILURE_INPUT) {
        *failure =
            (Failure){0}; /* the real pass reports bad input, in order and as --on-error says */
        ok = true;
    } else if (ok && !probe.has_records && probe.first_plain < list->count) {
        ok = refuse(&probe, failure);
    }
    input_reader_free(probe.reader);
    input_batch_free(probe.batch);
    return ok;
}
