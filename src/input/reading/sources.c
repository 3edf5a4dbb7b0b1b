#include "input/reading/sources.h"

#include "input/source_copy.h"

static bool fill_batch(InputReader *reader, InputBatch *batch, Failure *failure) {
    const InputEntry *entry = current_entry(reader);
    int code = 0;
    do {
        reader->line = batch->position;
        code = entry->source(entry->context, batch);
    } while (code == 0 && batch->position > reader->line && !input_batch_is_full(batch) &&
             !reader->options->is_eager && cancel_check(reader->options->cancel, &batch->refusal));
    if (batch->refusal.kind != FAILURE_NONE) {
        *failure = batch->refusal;
        return false;
    }
    if (code != 0)
        return fail(failure, FAILURE_CANCELLED, "%s cancelled the run", entry_title(entry));
    return true;
}

bool reader_call_source(InputReader *reader, InputBatch *batch, Failure *failure) {
    InputEntry *entry = current_entry(reader);
    FileInfo info = {.entry = reader->next, .format = &SOURCE_FORMAT};
    if (!batch_add_piece(batch, &info, entry->path ? entry->path : "", (Slice){0}, failure))
        return false;
    if (new_trace(reader) && reader->line == 0)
        *new_trace(reader) = (InputTrace){.format = format_number(&SOURCE_FORMAT)};
    batch->position = reader->line;
    size_t start = batch->bytes.size;
    uint64_t bytes = batch->counts.bytes;
    if (!(entry->has_copy ? source_copy_load(entry, batch, &reader->copy_offset, failure)
                          : fill_batch(reader, batch, failure)))
        return false;
    reader->should_yield = batch->position > reader->line;
    if (reader->options->keeps_copies &&
        !source_copy_save(entry, batch, start, batch->counts.bytes - bytes, failure))
        return false;
    entry->has_copy |= reader->options->keeps_copies && !reader->should_yield;
    reader->line = batch->position;
    if (!reader->should_yield)
        next_entry(reader);
    return true;
}
