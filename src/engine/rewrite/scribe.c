#include "engine/rewrite/scribe.h"

#include "input/fields.h"
#include "input/notice.h"

#include <errno.h>
#include <unistd.h>

bool scribe_begin_sink(Scribe *scribe, Shape shape, Failure *failure) {
    records_begin(&scribe->records, scribe->sink);
    return !shape_is_archive(shape) ||
           (scribe->archive = archive_writer_open(scribe->sink, shape, failure));
}

bool scribe_end_sink(Scribe *scribe, Failure *failure) {
    return scribe->archive ? archive_writer_end(scribe->archive, failure)
                           : records_end(&scribe->records, failure);
}

static void release(Outlet *outlet) {
    archive_writer_free(outlet->archive);
    sink_free(outlet->sink);
    outlet->archive = NULL;
    outlet->sink = NULL;
}

void scribe_free(Scribe *scribe) {
    for (size_t i = 0; i < COUNT_OF(scribe->outlets); i++) {
        release(&scribe->outlets[i]);
        file_drop(&scribe->outlets[i].file);
        buffer_free(&scribe->outlets[i].path);
    }
    archive_writer_free(scribe->archive);
    records_free(&scribe->records);
}

static bool write_to_stream(Scribe *scribe, const InputBatch *batch, const Piece *piece,
                            const bool *removed, Failure *failure) {
    const Unit *unit = &piece->unit;
    if (unit->shape == SHAPE_BINARY || shape_is_archive(unit->shape))
        return true;
    bool has_form = false;
    for (size_t i = 0; i < piece->record_count && !has_form; i++)
        has_form = record_has_form(&batch->records[piece->first_record + i]);
    return (!has_form ||
            stream_form_admit(&scribe->form, unit_form(unit),
                              entry_title(&batch->list->entries[unit->entry]), failure)) &&
           records_write(&scribe->records, batch, piece, removed, failure);
}

/* The archive that takes a file of this depth, or NULL for the mirror. */
static ArchiveWriter *container_of(const Scribe *scribe, unsigned depth) {
    return depth && scribe->outlets[depth - 1].archive ? scribe->outlets[depth - 1].archive
                                                       : scribe->archive;
}

static bool empty_temporary(File *file, const char *folder, Failure *failure) {
    if (!file->is_open)
        return file_open_temporary(file, folder, failure);
    return (ftruncate(file->descriptor, 0) == 0 && lseek(file->descriptor, 0, SEEK_SET) == 0) ||
           fail_system(failure, errno, "%s: cannot write", file->name);
}

static bool open_outlet(Scribe *scribe, const Unit *unit, Failure *failure) {
    static const char *const names[PACKING_COUNT] = {[PACKING_NONE] = "plain",
                                                     [PACKING_GZIP] = "packed.gz",
                                                     [PACKING_ZSTD] = "packed.zst",
                                                     [PACKING_XZ] = "packed.xz",
                                                     [PACKING_BZIP2] = "packed.bz2"};
    Outlet *outlet = &scribe->outlets[unit->depth];
    if (!(container_of(scribe, unit->depth)
              ? empty_temporary(&outlet->file, scribe->temp_dir, failure)
              : mirror_create(scribe->mirror, unit->entry, unit->mode, &outlet->file, &outlet->path,
                              failure)))
        return false;
    outlet->sink = sink_open_file(&outlet->file, names[unit->packing], scribe->threads, failure);
    if (!outlet->sink)
        return false;
    if (shape_is_archive(unit->shape))
        return (outlet->archive = archive_writer_open(outlet->sink, unit->shape, failure)) != NULL;
    records_begin(&scribe->records, outlet->sink);
    return true;
}

static const char *member_name(const InputBatch *batch, const Piece *piece) {
    const char *name = piece_name(batch, piece).data;
    if (piece->unit.depth)
        return name;
    return strcmp(name, "-") == 0 ? "stdin" : path_made_relative(name);
}

static bool close_outlet(Scribe *scribe, const InputBatch *batch, const Piece *piece,
                         Failure *failure) {
    const Unit *unit = &piece->unit;
    Outlet *outlet = &scribe->outlets[unit->depth];
    if (!(outlet->archive ? archive_writer_end(outlet->archive, failure)
                          : records_end(&scribe->records, failure)) ||
        !sink_finish(outlet->sink, failure))
        return false;
    release(outlet);
    ArchiveWriter *container = container_of(scribe, unit->depth);
    if (!container)
        return mirror_close(scribe->mirror, &outlet->file, failure);
    const char *name = member_name(batch, piece);
    bool is_repeat = false;
    if (!archive_writer_add(container, name, unit, &outlet->file, &is_repeat, failure))
        return false;
    if (is_repeat && notice_is_due(batch->list, NOTICE_REPEATED_MEMBER))
        input_warn(batch->options,
                   "the output has several members named %s, and unpacking it keeps only the last; "
                   "-o FOLDER/ keeps the inputs' archives apart",
                   name);
    return true;
}

static bool write_to_outlet(Scribe *scribe, const InputBatch *batch, const Piece *piece,
                            const bool *removed, Failure *failure) {
    const Unit *unit = &piece->unit;
    if (shape_is_archive(unit->shape) && unit->depth == 0 && scribe->archive)
        return true;
    bool begins = piece->begins;
    if (shape_is_whole(unit->shape)) {
        /* Its one record says whether there is to be a file at all. */
        begins = piece->record_count > 0;
        if (begins && batch->records[piece->first_record].kind == RECORD_DOCUMENT && *removed)
            return container_of(scribe, unit->depth) ||
                   mirror_drop(scribe->mirror, unit->entry, failure);
    }
    if (begins && !open_outlet(scribe, unit, failure))
        return false;
    if (!scribe->outlets[unit->depth].sink)
        return true;
    return (shape_is_archive(unit->shape) ||
            records_write(&scribe->records, batch, piece, removed, failure)) &&
           (!piece->ends || close_outlet(scribe, batch, piece, failure));
}

bool scribe_write(Scribe *scribe, const InputBatch *batch, const bool *removed, Failure *failure) {
    bool is_stream = !scribe->mirror && !scribe->archive;
    for (size_t i = 0; i < batch->piece_count; i++) {
        const Piece *piece = &batch->pieces[i];
        if (piece->unit.shape != SHAPE_SOURCE && !(is_stream ? write_to_stream : write_to_outlet)(
                                                     scribe, batch, piece, removed, failure))
            return false;
        for (size_t j = 0; j < piece->record_count; j++)
            removed += batch->records[piece->first_record + j].kind == RECORD_DOCUMENT;
    }
    return true;
}
