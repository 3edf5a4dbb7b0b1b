#include "input/source_copy.h"

#include "input/byte_search.h"

/* A piece is saved as this, each record's offset, and the records. */
typedef struct {
    uint64_t records, bytes, text_bytes;
} SavedPiece;

bool source_copy_save(InputEntry *entry, const InputBatch *batch, size_t start, uint64_t text_bytes,
                      Failure *failure) {
    const Piece *piece = &batch->pieces[batch->piece_count - 1];
    if (piece->record_count == 0)
        return true;
    SavedPiece saved = {piece->record_count, batch->bytes.size - start, text_bytes};
    uint64_t *offsets = memory_new(saved.records, sizeof *offsets, failure);
    for (size_t i = 0; offsets && i < saved.records; i++)
        offsets[i] = batch->records[piece->first_record + i].offset - start;
    bool ok = offsets &&
              (entry->copy.is_open ||
               file_open_temporary(&entry->copy, batch->options->temp_dir, failure)) &&
              file_write(&entry->copy, &saved, sizeof saved, failure) &&
              file_write(&entry->copy, offsets, saved.records * sizeof *offsets, failure) &&
              file_write(&entry->copy, batch->bytes.data + start, saved.bytes, failure);
    free(offsets);
    return ok;
}

bool source_copy_load(const InputEntry *entry, InputBatch *batch, uint64_t *offset,
                      Failure *failure) {
    uint64_t size = 0;
    SavedPiece saved;
    if (entry->copy.is_open && !file_size(&entry->copy, &size, failure))
        return false;
    if (*offset == size)
        return true;
    if (!file_read_at(&entry->copy, *offset, &saved, sizeof saved, failure))
        return false;
    size_t start = batch->bytes.size;
    uint64_t *offsets = memory_new(saved.records, sizeof *offsets, failure);
    uint64_t bytes_at = *offset + sizeof saved + saved.records * sizeof *offsets;
    bool ok = offsets &&
              file_read_at(&entry->copy, *offset + sizeof saved, offsets,
                           saved.records * sizeof *offsets, failure) &&
              buffer_reserve(&batch->bytes, saved.bytes, failure) &&
              file_read_at(&entry->copy, bytes_at, batch->bytes.data + start, saved.bytes, failure);
    batch->bytes.size += ok ? saved.bytes : 0;
    for (size_t i = 0; ok && i < saved.records; i++)
        ok = batch_add_record(
            batch, &(RecordSpan){.offset = start + offsets[i], .line = ++batch->position}, failure);
    free(offsets);
    batch->counts.bytes += saved.text_bytes;
    *offset = bytes_at + saved.bytes;
    return ok && buffer_pad(&batch->bytes, failure);
}
