#include "input/piece.h"

void batch_clear(InputBatch *batch) {
    buffer_recycle(&batch->bytes, batch->options->batch_bytes);
    parser_clear(&batch->parser);
    batch->labels.size = batch->piece_count = batch->record_count = 0;
    batch->counts = (InputCounts){0};
    batch->refusal.kind = FAILURE_NONE;
}

Piece *batch_add_piece(InputBatch *batch, const FileInfo *info, const char *name, Slice header,
                       Failure *failure) {
    Piece piece = {.info = *info,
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
