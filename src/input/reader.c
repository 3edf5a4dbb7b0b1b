#include "input/reader.h"

#include "input/detect.h"
#include "input/file_names.h"
#include "input/source_copy.h"
#include "input/stream/archive.h"
#include "input/stream/raw.h"
#include "input/warnings.h"

/* Reads are short enough to be cut while they are in the cache. The last of a batch is shorter
 * still, since what follows its last record is copied to the next. */
#define MAX_READ (256 * KIB)
#define MIN_READ (16 * KIB)

/* An archive that is being read. */
typedef struct {
    ArchiveReader *archive;
    OpenFile opened;
    bool is_included; /* --include chose it, and so all that is in it */
    bool has_wanted, has_unwanted;
} OpenArchive;

struct InputReader {
    InputList *list;
    size_t next, end; /* entries; `next` is the one being read until it is finished */
    const InputOptions *options;
    Parser parser; /* for detection */
    RawStream raw;
    StreamStack stacks[INPUT_MAX_ARCHIVE_DEPTH + 1];
    OpenArchive levels[INPUT_MAX_ARCHIVE_DEPTH];
    unsigned depth;

    OpenFile opened;          /* its stream is NULL between files */
    bool has_begun, has_form; /* a piece of it, and a record with a form, have been added */
    uint64_t line;            /* of the next byte; for a source, the documents so far */
    uint64_t document_line;   /* of the last document */
    uint32_t earlier;         /* documents before it on that line */
    bool has_places;          /* it is quick to read again */

    uint64_t records;     /* of the entry so far, as places count them */
    uint64_t copy_offset; /* in the copy of a source */
    size_t selected;      /* the next of the options' selection */

    bool should_yield; /* the batch is to be handed over as it is */
    Failure deferred;
};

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

static InputEntry *current_entry(const InputReader *reader) {
    return &reader->list->entries[reader->next];
}

/* Returns the trace that this pass must fill in for the current entry, or NULL. */
static InputTrace *new_trace(const InputReader *reader) {
    const InputOptions *options = reader->options;
    return options->will_rewrite && !is_second_pass(options) ? &current_entry(reader)->trace : NULL;
}

static void next_entry(InputReader *reader) {
    reader->next++;
    reader->line = reader->records = reader->copy_offset = 0;
}

/* Ends a file, a member or an archive. */
static bool finish(InputReader *reader, Failure *failure) {
    reader->opened.stream = NULL;
    /* libarchive cannot be asked whether it would wait. */
    reader->should_yield |= reader->options->is_eager && current_entry(reader)->is_pipe;
    if (reader->depth)
        return true;
    if (!raw_finish(&reader->raw, failure))
        return false;
    next_entry(reader);
    return true;
}

static bool add_archive_piece(InputBatch *batch, const OpenFile *opened, bool begins,
                              Failure *failure) {
    Piece *piece = batch_add_piece(batch, &opened->info, opened->name, (Slice){0}, failure);
    if (piece) {
        piece->begins = begins;
        piece->ends = !begins;
    }
    return piece != NULL;
}

static bool enter_archive(InputReader *reader, InputBatch *batch, size_t root, Failure *failure) {
    OpenFile opened = reader->opened;
    reader->opened.stream = NULL;
    if (reader->depth == INPUT_MAX_ARCHIVE_DEPTH)
        return fail(failure, FAILURE_INPUT,
                    "%s: archives are nested over the limit of %d deep; unpack the outer ones",
                    opened.stream->title, INPUT_MAX_ARCHIVE_DEPTH);
    bool is_file = opened.stream == &reader->raw.stream && !current_entry(reader)->is_pipe;
    ArchiveReader *archive =
        archive_reader_open(opened.stream, is_file ? &reader->raw.file : NULL,
                            opened.info.format == &ZIP_FORMAT, reader->options, failure);
    if (!archive)
        return false;
    bool is_included = reader->depth || !reader->options->include.count ||
                       name_matches_any(&reader->options->include, opened.name, root);
    reader->levels[reader->depth++] = (OpenArchive){archive, opened, .is_included = is_included};
    return add_archive_piece(batch, &opened, true, failure);
}

static bool is_quick(const FileInfo *info) {
    return !info->format->is_slow && info->encoding != ENCODING_NAMED &&
           info->compression != COMPRESSION_XZ && info->compression != COMPRESSION_BZIP2;
}

/* Starts on the file that was just detected: enters an archive, or skips binary data. */
static bool begin(InputReader *reader, InputBatch *batch, size_t root, Failure *failure) {
    const FileFormat *format = reader->opened.info.format;
    warn_of_file(reader->list, reader->options, &reader->opened);
    if (format->is_archive)
        return enter_archive(reader, batch, root, failure);
    batch->counts.plain += reader->opened.is_plain;
    batch->counts.binary += format == &BINARY_FORMAT;
    reader->has_begun = reader->has_form = false;
    reader->line = 1;
    reader->document_line = 0;
    reader->has_places = (!current_entry(reader)->is_pipe || current_entry(reader)->has_copy) &&
                         is_quick(&reader->opened.info);
    for (unsigned depth = 0; depth < reader->depth; depth++)
        reader->has_places &= is_quick(&reader->levels[depth].opened.info);
    return format != &BINARY_FORMAT || reader->options->is_writing || finish(reader, failure);
}

static bool open_entry(InputReader *reader, InputBatch *batch, Failure *failure) {
    InputEntry *entry = current_entry(reader);
    InputTrace *trace = new_trace(reader);
    Provenance provenance = entry->in_folder ? FROM_FOLDER : FROM_ARGUMENT;
    reader->opened = (OpenFile){.name = entry->path,
                                .provenance = entry->is_pipe ? FROM_PIPE : provenance,
                                .stream = &reader->raw.stream,
                                .info.entry = reader->next};
    if (!raw_open(&reader->raw, entry, reader->options, failure))
        return false;
    /* A binary file is passed on as it is stored, even if it is compressed. */
    if (is_second_pass(reader->options) && format_at(entry->trace.format) == &BINARY_FORMAT)
        reader->opened.info.format = &BINARY_FORMAT;
    else if (!detect_file(&reader->parser, &reader->stacks[0], &reader->opened, failure))
        return false;
    if (reader->options->is_writing)
        raw_describe(&reader->raw, &reader->opened.info.mode, &reader->opened.info.modified);
    if (trace)
        *trace = (InputTrace){.format = format_number(reader->opened.info.format)};
    return begin(reader, batch, entry->root, failure);
}

/* Members are chosen as the files of a folder are. */
static bool is_wanted(const InputReader *reader, const OpenArchive *level,
                      const ArchiveMember *member) {
    const InputOptions *options = reader->options;
    return !member->is_link && name_is_reached(member->name, member->root, &options->exclude) &&
           (level->is_included || name_matches_any(&options->include, member->name, member->root));
}

/* Accounts for a member that is not read, unless the user's own globs leave it out. */
static void pass_member(InputReader *reader, const ArchiveMember *member) {
    const InputOptions *options = reader->options;
    InputList *list = reader->list;
    bool is_hidden = !name_is_reached(member->name, member->root, &(Strings){0});
    if (!is_hidden &&
        !(member->is_link && name_is_reached(member->name, member->root, &options->exclude)))
        return;
    if (!is_second_pass(options) && !options->selection && !options->is_preview)
        __atomic_fetch_add(is_hidden ? &list->hidden : &list->links, 1, __ATOMIC_RELAXED);
    if (options->is_writing && warning_is_due(list, WARNING_LOST_MEMBER))
        input_warn(options,
                   "%s is left out of the output, as is any other member that is hidden or a link; "
                   "keep the archive if you need them",
                   member->stream->title);
}

static bool leave_archive(InputReader *reader, InputBatch *batch, Failure *failure) {
    OpenArchive *level = &reader->levels[--reader->depth];
    ByteStream *stream = level->opened.stream;
    archive_reader_close(level->archive);
    if (level->has_unwanted && !level->has_wanted)
        input_warn(reader->options, "%s: no member is read, since %s", stream->title,
                   level->is_included ? "all are hidden, links or excluded"
                                      : "--include matches none");
    /* The checksum of a compressed tar file comes after its last member. */
    return (level->opened.info.format == &ZIP_FORMAT || stream_drain(stream, failure)) &&
           add_archive_piece(batch, &level->opened, false, failure) && finish(reader, failure);
}

static bool open_member(InputReader *reader, InputBatch *batch, Failure *failure) {
    OpenArchive *level = &reader->levels[reader->depth - 1];
    ArchiveMember member;
    if (!archive_reader_next(level->archive, &member, failure))
        return false;
    if (!member.stream)
        return leave_archive(reader, batch, failure);
    if (!is_wanted(reader, level, &member)) {
        level->has_unwanted = true;
        pass_member(reader, &member);
        return true;
    }
    level->has_wanted = true;
    OpenFile *opened = &reader->opened;
    *opened = (OpenFile){.name = member.name,
                         .provenance = FROM_FOLDER,
                         .stream = member.stream,
                         .info = {.entry = reader->next, .depth = reader->depth}};
    if (!detect_file(&reader->parser, &reader->stacks[reader->depth], opened, failure))
        return false;
    opened->info.mode = member.mode;
    opened->info.modified = member.modified;
    opened->info.has_legacy_name = member.has_legacy_name;
    return begin(reader, batch, member.root, failure);
}

static bool call_source(InputReader *reader, InputBatch *batch, Failure *failure) {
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

static bool read_source(InputReader *reader, InputBatch *batch, Failure *failure) {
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
                          : call_source(reader, batch, failure)))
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

static bool add_record(InputReader *reader, InputBatch *batch, size_t offset, const Cut *cut,
                       Failure *failure) {
    if (cut->size > record_limit(reader->options))
        return refuse_record(reader, failure);
    RecordSpan record = {offset, reader->line + cut->lead_lines, cut->damage, (uint32_t)cut->size,
                         .kind = cut->kind};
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

/* Adds a piece of the open file: all the rest, or as much as the batch takes. */
static bool read_piece(InputReader *reader, InputBatch *batch, Failure *failure) {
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
            return finish(reader, failure);
    }
    reader->should_yield = true;
    Slice rest = slice_after(buffer_slice(&batch->bytes), start);
    batch->bytes.size = start;
    return stream_unread(opened->stream, rest, failure);
}

static bool advance(InputReader *reader, InputBatch *batch, Failure *failure) {
    if (reader->options->selection && seek_selected(reader))
        return true;
    if (reader->opened.stream)
        return read_piece(reader, batch, failure);
    if (reader->depth)
        return open_member(reader, batch, failure);
    const InputEntry *entry = current_entry(reader);
    if (reader->options->is_eager && batch->record_count && (entry->source || entry->is_pipe)) {
        reader->should_yield = true;
        return true;
    }
    return entry->source ? read_source(reader, batch, failure) : open_entry(reader, batch, failure);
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
