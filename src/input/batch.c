#include "input/batch.h"

#include "input/parser.h"
#include "input/scan.h"

InputBatch *input_batch_new(const InputOptions *options, Failure *failure) {
    InputBatch *batch = memory_zeroed(1, sizeof *batch, failure);
    if (!batch)
        return NULL;
    batch->options = options;
    batch->parser = parser_new(options, failure);
    if (batch->parser)
        return batch;
    free(batch);
    return NULL;
}

void input_batch_free(InputBatch *batch) {
    if (!batch)
        return;
    parser_free(batch->parser);
    buffer_free(&batch->bytes);
    buffer_free(&batch->labels);
    free(batch->pieces);
    free(batch->records);
    free(batch);
}

void batch_clear(InputBatch *batch) {
    buffer_recycle(&batch->bytes, batch->options->batch_bytes);
    parser_clear(batch->parser);
    batch->labels.size = batch->piece_count = batch->record_count = 0;
    batch->counts = (InputCounts){0};
    batch->refusal.kind = FAILURE_NONE;
}

Piece *batch_add_piece(InputBatch *batch, const Unit *unit, const char *name, Slice header,
                       Failure *failure) {
    Piece piece = {.unit = *unit,
                   .label = batch->labels.size,
                   .name_size = strlen(name),
                   .header_size = header.size,
                   .first_record = batch->record_count};
    if (!buffer_append(&batch->labels, name, piece.name_size + 1, failure) ||
        !buffer_append(&batch->labels, header.data, header.size, failure) ||
        !buffer_pad(&batch->labels, failure) ||
        !RESERVE(batch->pieces, batch->piece_capacity, batch->piece_count + 1, failure))
        return NULL;
    batch->pieces[batch->piece_count] = piece;
    return &batch->pieces[batch->piece_count++];
}

bool record_refuse(const InputOptions *options, const char *title, uint64_t line,
                   Failure *failure) {
    size_t limit = record_limit(options);
    bool is_fixed = limit == INPUT_MOST_RECORD_BYTES;
    failure_set(failure, is_fixed ? FAILURE_INPUT : FAILURE_MEMORY, "%s", title);
    if (line)
        failure_append(failure, ":%llu", (unsigned long long)line);
    if (is_fixed)
        failure_append(failure, ": a document is over the limit of 1 GiB; split it");
    else
        failure_append(failure,
                       ": a document is over the %zu bytes that the memory limit leaves for one; "
                       "raise --memory",
                       limit);
    failure_append(failure, ", or name the right format with --input-format");
    return false;
}

static bool add_from_source(InputBatch *batch, Slice text, Slice id, Slice rank, Failure *failure) {
    size_t limit = record_limit(batch->options);
    if (text.size > limit || id.size > limit || rank.size > limit) {
        size_t entry = batch->pieces[batch->piece_count - 1].unit.entry;
        return record_refuse(batch->options, entry_title(&batch->list->entries[entry]),
                             batch->position + 1, failure);
    }
    SourceRecord sizes = {text.size, id.size, rank.size, id.data != NULL, rank.data != NULL};
    id = id.data ? id : slice_of("");
    rank = rank.data ? rank : slice_of("");
    Span record = {.offset = batch->bytes.size, .line = ++batch->position};
    batch->counts.bytes += text.size;
    return buffer_append(&batch->bytes, &sizes, sizeof sizes, failure) &&
           buffer_append(&batch->bytes, text.data, text.size, failure) &&
           buffer_append(&batch->bytes, id.data, id.size, failure) &&
           buffer_append(&batch->bytes, rank.data, rank.size, failure) &&
           buffer_pad(&batch->bytes, failure) && batch_add_record(batch, &record, failure);
}

FailureKind input_batch_add(InputBatch *batch, Slice text, Slice id, Slice rank) {
    if (batch->refusal.kind == FAILURE_NONE)
        (void)add_from_source(batch, text, id, rank, &batch->refusal);
    return batch->refusal.kind;
}

bool input_batch_is_full(const InputBatch *batch) {
    return batch->refusal.kind != FAILURE_NONE ||
           (batch->pieces[batch->piece_count - 1].record_count > 0 &&
            batch_is_full_at(batch, batch->bytes.size));
}
