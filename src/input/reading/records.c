#include "input/reading/records.h"

#include "input/reading/files.h"

/* Reads are short enough to be cut while they are in the cache. The last of a batch is shorter
 * still, since what follows its last record is copied to the next. */
#define MAX_READ (256 * KIB)
#define MIN_READ (16 * KIB)

/* Notes the form of the open file's records in its entry's trace. */
static void note_form(InputReader *reader) {
    InputTrace *trace = new_trace(reader);
    InputForm form = file_form(&reader->opened.info);
    reader->has_form = true;
    if (trace && !trace->first.format)
        trace->first = form;
    else if (trace && !trace->other.format && !forms_can_share(form, trace->first))
        trace->other = form;
}

static bool refuse_record(const InputReader *reader, Failure *failure) {
    return record_refuse(reader->options, reader->opened.stream->title,
                         reader->opened.info.format->is_whole ? 0 : reader->line, failure);
}

/* Whether the options select the record that was just counted. */
static bool takes_selected(InputReader *reader) {
    const InputOptions *options = reader->options;
    bool is_selected = reader->has_places && reader->selected < options->selection_count &&
                       options->selection[reader->selected] ==
                           input_place(reader->next, (uint32_t)reader->records);
    reader->selected += is_selected;
    return is_selected;
}

static void note_doubt(const InputReader *reader, const Cut *cut) {
    if (!counts_skipped(reader->options))
        return;
    if (cut->kind == RECORD_UNREAD)
        __atomic_fetch_add(&reader->list->unread_records, 1, __ATOMIC_RELAXED);
    if (warning_is_due(reader->list, cut->doubt->warning))
        input_warn(reader->options, "%s:%" PRIu64 ": %s", reader->opened.stream->title,
                   reader->line, cut->doubt->text);
}

static bool add_record(InputReader *reader, InputBatch *batch, size_t offset, const Cut *cut,
                       Failure *failure) {
    if (cut->size > record_limit(reader->options))
        return refuse_record(reader, failure);
    RecordSpan record = {offset, reader->line + cut->lead_lines, cut->damage, (uint32_t)cut->size,
                         .kind = cut->kind};
    if (cut->doubt)
        note_doubt(reader, cut);
    reader->line += cut->lines;
    if (cut->kind == RECORD_DOCUMENT) {
        reader->earlier = record.line == reader->document_line ? reader->earlier + 1 : 0;
        reader->document_line = record.line;
        record.earlier = reader->earlier;
        record.number =
            ++reader->records <= UINT32_MAX && reader->has_places ? (uint32_t)reader->records : 0;
        if (reader->options->selection && !takes_selected(reader))
            return true;
    }
    if (!reader->has_form && record_has_form(&record))
        note_form(reader);
    return batch_add_record(batch, &record, failure);
}

/* Reads on, by a quarter of an unfinished record at least, so that trying to cut it again and again
 * takes linear time. `paused` says that a pipe has no more just now. */
static bool read_more(InputReader *reader, Buffer *bytes, size_t unfinished, bool *paused,
                      Failure *failure) {
    ByteStream *stream = reader->opened.stream;
    size_t target = reader->options->batch_bytes;
    size_t wanted = least(target - least(target, bytes->size), MAX_READ);
    wanted = greatest(greatest(wanted, least(target, MIN_READ)), unfinished / 4 + 1);
    if (!buffer_reserve(bytes, wanted + STREAM_MIN_READ + SCAN_PADDING, failure))
        return false;
    bool ok = true;
    *paused = false;
    for (size_t end = bytes->size + wanted; ok && bytes->size < end && !*paused;) {
        size_t got = 0;
        ok = stream_read(stream, bytes->data + bytes->size,
                         greatest(end - bytes->size, STREAM_MIN_READ), &got, failure);
        bytes->size += ok ? got : 0;
        if (stream_has_ended(stream))
            break;
        *paused = got == 0;
    }
    memset(bytes->data + bytes->size, 0, SCAN_PADDING);
    return ok;
}

/* Cuts records from `*start` on until the bytes run out, or else `is_full`. */
static bool cut_records(InputReader *reader, InputBatch *batch, bool is_last, size_t *start,
                        bool *is_full, Failure *failure) {
    Cut cut;
    while (cut_next(reader->opened.info.format, &reader->opened.cutter,
                    slice_after(buffer_slice(&batch->bytes), *start), is_last, &cut)) {
        if (!add_record(reader, batch, *start, &cut, failure))
            return false;
        *start += cut.size;
        batch->counts.bytes += cut.size;
        *is_full = batch_is_full_at(batch, *start);
        if (*is_full)
            return true;
    }
    return batch->bytes.size - *start <= record_limit(reader->options) ||
           refuse_record(reader, failure);
}

/* Takes all the records that were read, however full the batch, so that damage in one of them is
 * reported first whatever the size of batches. */
static void cut_before_fault(InputReader *reader, InputBatch *batch, size_t start) {
    Failure later;
    for (bool is_full = batch->bytes.data != NULL; is_full;) {
        is_full = false;
        (void)cut_records(reader, batch, false, &start, &is_full, &later);
    }
}

bool reader_add_piece(InputReader *reader, InputBatch *batch, Failure *failure) {
    OpenFile *opened = &reader->opened;
    Piece *piece =
        batch_add_piece(batch, &opened->info, opened->name, opened->cutter.header, failure);
    if (!piece)
        return false;
    piece->begins = !reader->has_begun;
    reader->has_begun = true;
    size_t start = batch->bytes.size;
    for (bool is_full = false, paused = false; !is_full && !(paused && batch->record_count);) {
        if (!read_more(reader, &batch->bytes, batch->bytes.size - start, &paused, failure)) {
            cut_before_fault(reader, batch, start);
            return false;
        }
        bool is_last = stream_has_ended(opened->stream);
        if (!cut_records(reader, batch, is_last, &start, &is_full, failure))
            return false;
        piece->ends = is_last && !is_full;
        if (piece->ends)
            return reader_finish_file(reader, failure);
    }
    reader->should_yield = true;
    Slice rest = slice_after(buffer_slice(&batch->bytes), start);
    batch->bytes.size = start;
    return stream_unread(opened->stream, rest, failure);
}
