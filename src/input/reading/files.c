#include "input/reading/files.h"

#include "input/extract/extractor.h"
#include "input/file_names.h"
#include "input/format/text_shape.h"

#define SHAPE_BYTES (32 * KIB)

bool reader_finish_file(InputReader *reader, Failure *failure) {
    bool has_process = reader->opened.stream && reader->opened.info.format->starts_process;
    reader->opened.stream = NULL;
    /* libarchive cannot be asked whether it would wait. */
    reader->should_yield |= reader->options->is_eager && current_entry(reader)->is_pipe;
    reader->should_yield |= has_process;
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

static bool enter_archive(InputReader *reader, InputBatch *batch, Failure *failure) {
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
                       name_matches_any(&reader->options->include, opened.name, opened.root);
    reader->levels[reader->depth++] = (OpenArchive){archive, opened, .is_included = is_included};
    return add_archive_piece(batch, &opened, true, failure);
}

static bool is_quick(const FileInfo *info) {
    return !info->format->is_slow && info->encoding != ENCODING_NAMED &&
           info->compression != COMPRESSION_XZ && info->compression != COMPRESSION_BZIP2;
}

/* Starts on the file that was just detected: enters an archive, or skips binary data. */
static bool begin(InputReader *reader, InputBatch *batch, Failure *failure) {
    const FileFormat *format = reader->opened.info.format;
    const InputOptions *options = reader->options;
    warn_of_file(reader->list, options, &reader->opened);
    if (reader->opened.is_unextracted && options->extractor && counts_skipped(options))
        options->extractor->unextracted++;
    if (format->is_archive)
        return enter_archive(reader, batch, failure);
    batch->counts.plain += reader->opened.is_plain;
    batch->counts.binary += format == &BINARY_FORMAT;
    reader->has_begun = reader->has_form = false;
    reader->line = 1;
    reader->document_line = 0;
    reader->has_places = (!current_entry(reader)->is_pipe || current_entry(reader)->has_copy) &&
                         is_quick(&reader->opened.info);
    for (unsigned depth = 0; depth < reader->depth; depth++)
        reader->has_places &= is_quick(&reader->levels[depth].opened.info);
    return format != &BINARY_FORMAT || reader->options->is_writing ||
           reader_finish_file(reader, failure);
}

/* Only a text that was named, or that is alone, may have been meant as many documents. */
static bool note_shape(InputReader *reader, Failure *failure) {
    InputEntry *entry = current_entry(reader);
    if (reader->opened.info.format != &TEXT_FORMAT || reader->opened.is_plain || entry->is_pipe ||
        reader->options->format != INPUT_AUTO || (entry->in_folder && reader->list->count > 1) ||
        !counts_skipped(reader->options))
        return true;
    Slice head;
    if (!stream_peek(reader->opened.stream, SHAPE_BYTES, &head, failure))
        return false;
    entry->shape = text_shape(head);
    return true;
}

bool reader_open_entry(InputReader *reader, InputBatch *batch, Failure *failure) {
    InputEntry *entry = current_entry(reader);
    InputTrace *trace = new_trace(reader);
    Provenance provenance = entry->in_folder ? FROM_FOLDER : FROM_ARGUMENT;
    reader->opened = (OpenFile){.name = entry->path,
                                .root = entry->root,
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
    return note_shape(reader, failure) && begin(reader, batch, failure);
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
    if (counts_skipped(options))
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
           add_archive_piece(batch, &level->opened, false, failure) &&
           reader_finish_file(reader, failure);
}

bool reader_open_member(InputReader *reader, InputBatch *batch, Failure *failure) {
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
                         .root = member.root,
                         .provenance = FROM_FOLDER,
                         .stream = member.stream,
                         .info = {.entry = reader->next, .depth = reader->depth}};
    if (!detect_file(&reader->parser, &reader->stacks[reader->depth], opened, failure))
        return false;
    opened->info.mode = member.mode;
    opened->info.modified = member.modified;
    opened->info.has_legacy_name = member.has_legacy_name;
    return begin(reader, batch, failure);
}
