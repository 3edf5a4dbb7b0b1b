#include "rewrite/record_writer.h"

#include "input/byte_search.h"
#include "input/stream/utf16_32.h"

void records_begin(RecordWriter *writer, Sink *sink) {
    *writer = (RecordWriter){
        .sink = sink, .comma = writer->comma, .closing = writer->closing, .wide = writer->wide};
    writer->comma.size = writer->closing.size = 0;
}

void records_free(RecordWriter *writer) {
    buffer_free(&writer->comma);
    buffer_free(&writer->closing);
    buffer_free(&writer->wide);
}

static bool flush_run(RecordWriter *writer, Failure *failure) {
    Slice run = writer->run;
    writer->run = (Slice){0};
    if (run.size && encoding_is_wide(writer->encoding)) {
        writer->wide.size = 0;
        if (!wide_restore(run, writer->encoding, &writer->wide, failure))
            return false;
        run = buffer_slice(&writer->wide);
    }
    sink_write(writer->sink, run.data, run.size);
    return true;
}

/* Queues bytes for writing. They must last until the next flush. */
static bool extend_run(RecordWriter *writer, Slice bytes, Failure *failure) {
    Slice *run = &writer->run;
    writer->has_written = true;
    if (run->data && run->data + run->size == bytes.data) {
        run->size += bytes.size;
        return true;
    }
    bool ok = flush_run(writer, failure);
    *run = bytes;
    return ok;
}

static bool write_now(RecordWriter *writer, Slice bytes, Failure *failure) {
    return extend_run(writer, bytes, failure) && flush_run(writer, failure);
}

static bool write_record(RecordWriter *writer, const FileFormat *format, Slice bytes,
                         Failure *failure) {
    if (writer->file_has_ended && writer->lacks_newline &&
        !write_now(writer, slice_of("\n"), failure))
        return false;
    /* Blank lines stay in the member of the record before them. */
    if (format->has_gzip_members && !slice_is_blank(bytes)) {
        if (!flush_run(writer, failure))
            return false;
        sink_begin_member(writer->sink);
    }
    char last = bytes.data[bytes.size - 1];
    writer->lacks_newline = last != '\n' && last != '\r';
    writer->file_has_ended = false;
    return extend_run(writer, bytes, failure);
}

static bool write_item(RecordWriter *writer, const char *separator, Slice bytes, Failure *failure) {
    Slice comma = writer->comma.size ? buffer_slice(&writer->comma) : slice_of(separator);
    if (writer->has_item && !write_now(writer, comma, failure))
        return false;
    writer->has_item = true;
    return extend_run(writer, bytes, failure);
}

static bool take_record(RecordWriter *writer, const FileFormat *format, RecordKind kind,
                        Slice bytes, Failure *failure) {
    switch (kind) {
    case RECORD_OPENING:
        writer->closing.size = 0;
        if (writer->has_opened)
            return true;
        writer->has_opened = true;
        return write_record(writer, format, bytes, failure);
    case RECORD_COMMA:
        writer->comma.size = 0;
        return buffer_append(&writer->comma, bytes.data, bytes.size, failure);
    case RECORD_CLOSING:
        return buffer_append(&writer->closing, bytes.data, bytes.size, failure);
    case RECORD_WRAPPING:
        writer->has_item = false;
        return extend_run(writer, bytes, failure);
    default:
        return format->separator ? write_item(writer, format->separator, bytes, failure)
                                 : write_record(writer, format, bytes, failure);
    }
}

bool records_write(RecordWriter *writer, const InputBatch *batch, const Piece *piece,
                   const bool *removed, Failure *failure) {
    const FileInfo *info = &piece->info;
    bool ok = true;
    if (!writer->has_written) {
        writer->encoding = info->encoding;
        ok = !info->has_bom || write_now(writer, slice_of("\xEF\xBB\xBF"), failure);
    }
    for (size_t i = 0; ok && i < piece->record_count; i++) {
        const RecordSpan *record = &batch->records[piece->first_record + i];
        bool stays = record->kind != RECORD_DOCUMENT || !*removed++;
        if (stays && record->size)
            ok = take_record(writer, info->format, record->kind, record_bytes(batch, record),
                             failure);
    }
    writer->file_has_ended |= piece->ends;
    return ok && flush_run(writer, failure) && sink_check(writer->sink, failure);
}

bool records_end(RecordWriter *writer, Failure *failure) {
    return write_now(writer, buffer_slice(&writer->closing), failure);
}

bool stream_form_admit(StreamForm *stream, InputForm form, const char *title, Failure *failure) {
    InputForm held = stream->form;
    if (!form.format)
        return true;
    if (!held.format) {
        *stream = (StreamForm){form, title};
        return true;
    }
    if (forms_can_share(form, held))
        return true;
    bool is_whole = format_at(form.format)->is_whole && format_at(held.format)->is_whole;
    failure_set(failure, FAILURE_USAGE, "%s: one stream cannot hold ", title);
    if (is_whole)
        failure_append(failure, "several whole-file documents");
    else if (form.format != held.format)
        failure_append(failure, "%s as well as %s (in %s)", format_at(form.format)->noun,
                       format_at(held.format)->noun, stream->title);
    else
        failure_append(failure, "this file as well as %s, which has a different %s", stream->title,
                       form.encoding != held.encoding                   ? "encoding"
                       : format_at(form.format) == &JSON_WRAPPED_FORMAT ? "wrapping"
                                                                        : "header");
    failure_append(failure,
                   "; write to a folder with -o FOLDER/ or to an archive with -o FILE.tar");
    if (!is_whole)
        failure_append(failure, ", or give inputs of one kind, as --include does for a folder");
    return false;
}
