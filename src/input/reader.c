#include "input/reader.h"

#include "input/reading/files.h"
#include "input/reading/records.h"
#include "input/reading/sources.h"

InputReader *input_reader_new(InputList *list, size_t first, size_t count,
                              const InputOptions *options, Failure *failure) {
    InputReader *reader = memory_zeroed(1, sizeof *reader, failure);
    if (!reader)
        return NULL;
    reader->list = list;
    reader->options = options;
    input_reader_restart(reader, first, count);
    if (parser_init(&reader->parser, options, failure))
        return reader;
    input_reader_free(reader);
    return NULL;
}

void input_reader_restart(InputReader *reader, size_t first, size_t count) {
    while (reader->depth)
        archive_reader_close(reader->levels[--reader->depth].archive);
    raw_close(&reader->raw);
    reader->opened.stream = NULL;
    reader->line = reader->records = reader->copy_offset = 0;
    reader->deferred.kind = FAILURE_NONE;
    reader->next = first;
    reader->end = first + count;
    reader->selected = lower_bound(reader->options->selection, reader->options->selection_count,
                                   input_place(first, 0));
}

void input_reader_free(InputReader *reader) {
    if (!reader)
        return;
    input_reader_restart(reader, 0, 0);
    for (size_t i = 0; i < COUNT_OF(reader->stacks); i++)
        stream_stack_free(&reader->stacks[i]);
    buffer_free(&reader->raw.stream.ahead);
    parser_free(&reader->parser);
    free(reader);
}

/* Moves on to the entry of the next selected record, even from the middle of a file. */
static bool seek_selected(InputReader *reader) {
    const InputOptions *options = reader->options;
    size_t entry = reader->selected < options->selection_count
                       ? least(input_place_entry(options->selection[reader->selected]), reader->end)
                       : reader->end;
    if (entry == reader->next)
        return false;
    /* If the entry has ended short of a selected record, the caller will miss that document. */
    entry = greatest(entry, reader->next);
    input_reader_restart(reader, entry, reader->end - entry);
    return true;
}

static bool advance(InputReader *reader, InputBatch *batch, Failure *failure) {
    if (reader->options->selection && seek_selected(reader))
        return true;
    if (reader->opened.stream)
        return reader_add_piece(reader, batch, failure);
    if (reader->depth)
        return reader_open_member(reader, batch, failure);
    const InputEntry *entry = current_entry(reader);
    if (reader->options->is_eager && batch->record_count && (entry->source || entry->is_pipe)) {
        reader->should_yield = true;
        return true;
    }
    return entry->source ? reader_call_source(reader, batch, failure)
                         : reader_open_entry(reader, batch, failure);
}

bool input_read(InputReader *reader, InputBatch *batch, bool *ended, Failure *failure) {
    Failure *deferred = &reader->deferred;
    *ended = deferred->kind == FAILURE_NONE && reader->next == reader->end;
    if (*ended)
        return true;
    batch_clear(batch);
    batch->list = reader->list;
    reader->should_yield = reader->raw.has_paused = false;
    bool ok = deferred->kind == FAILURE_NONE && cancel_check(reader->options->cancel, deferred);
    while (ok && reader->next < reader->end && !reader->should_yield) {
        ok = advance(reader, batch, deferred);
        reader->should_yield |=
            !reader->opened.stream && batch_is_full_at(batch, batch->bytes.size);
    }
    /* A second pass reads what once was read, so bad input can only mean a change. */
    if (deferred->kind == FAILURE_INPUT && is_second_pass(reader->options))
        (void)entry_has_changed(current_entry(reader), deferred);
    if (ok || (batch->record_count && deferred->kind == FAILURE_INPUT))
        return true;
    *failure = *deferred;
    return false;
}
