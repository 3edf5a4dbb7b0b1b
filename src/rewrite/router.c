#include "rewrite/router.h"

#include "input/warnings.h"

#include <errno.h>
#include <unistd.h>

bool router_begin_sink(Router *router, const FileFormat *format, Failure *failure) {
    records_begin(&router->records, router->sink);
    return !format->is_archive || (router->archive = archive_writer_open(
                                       router->sink, format, router->compressors->level, failure));
}

bool router_end_sink(Router *router, Failure *failure) {
    return router->archive ? archive_writer_end(router->archive, failure)
                           : records_end(&router->records, failure);
}

static void release(OutputFile *output) {
    archive_writer_free(output->archive);
    sink_free(output->sink);
    output->archive = NULL;
    output->sink = NULL;
}

void router_free(Router *router) {
    for (size_t i = 0; i < COUNT_OF(router->outputs); i++) {
        release(&router->outputs[i]);
        file_drop(&router->outputs[i].file);
        buffer_free(&router->outputs[i].path);
    }
    archive_writer_free(router->archive);
    records_free(&router->records);
    samples_free(&router->samples);
}

static bool write_to_stream(Router *router, const InputBatch *batch, const Piece *piece,
                            const bool *removed, Failure *failure) {
    const FileInfo *info = &piece->info;
    if (info->format == &BINARY_FORMAT || info->format->is_archive)
        return true;
    bool has_form = false;
    for (size_t i = 0; i < piece->record_count && !has_form; i++)
        has_form = record_has_form(&batch->records[piece->first_record + i]);
    return (!has_form || stream_form_admit(&router->form, file_form(info),
                                           entry_title(piece_entry(batch, piece)), failure)) &&
           records_write(&router->records, batch, piece, removed, failure);
}

/* The archive that takes a file of this depth, or NULL for the mirror. */
static ArchiveWriter *container_of(const Router *router, unsigned depth) {
    return depth && router->outputs[depth - 1].archive ? router->outputs[depth - 1].archive
                                                       : router->archive;
}

static bool empty_temporary(File *file, const char *folder, Failure *failure) {
    if (!file->is_open)
        return file_open_temporary(file, folder, failure);
    return (ftruncate(file->descriptor, 0) == 0 && lseek(file->descriptor, 0, SEEK_SET) == 0) ||
           fail_system(failure, errno, "%s: cannot write", file->name);
}

static bool open_output(Router *router, const InputBatch *batch, const Piece *piece,
                        Failure *failure) {
    const FileInfo *info = &piece->info;
    OutputFile *output = &router->outputs[info->depth];
    const OutputCodec *codec = output_codec_for(codec_of(info->compression)->suffix);
    bool is_member = container_of(router, info->depth) != NULL;
    if ((codec && !compressor_pool_admit(router->compressors, codec, piece_name(batch, piece).data,
                                         failure)) ||
        !(is_member ? empty_temporary(&output->file, router->temp_dir, failure)
                    : mirror_create(router->mirror, info->entry, info->mode, &output->file,
                                    &output->path, failure)))
        return false;
    double share = router->shared_size
                       ? (double)piece_entry(batch, piece)->trace.size / (double)router->shared_size
                       : 1;
    output->sink = sink_open_file((FileWriter){&output->file, .will_sync = !is_member}, codec,
                                  router->compressors, share, failure);
    if (!output->sink)
        return false;
    if (info->format->is_archive)
        return (output->archive = archive_writer_open(output->sink, info->format,
                                                      router->compressors->level, failure)) != NULL;
    records_begin(&router->records, output->sink);
    return true;
}

static const char *member_name(const InputBatch *batch, const Piece *piece) {
    const char *name = piece_name(batch, piece).data;
    if (piece->info.depth)
        return name;
    return strcmp(name, "-") == 0 ? "stdin" : path_made_relative(name);
}

static bool close_output(Router *router, const InputBatch *batch, const Piece *piece,
                         Failure *failure) {
    const FileInfo *info = &piece->info;
    OutputFile *output = &router->outputs[info->depth];
    if (!(output->archive ? archive_writer_end(output->archive, failure)
                          : records_end(&router->records, failure)) ||
        !sink_finish(output->sink, failure))
        return false;
    release(output);
    ArchiveWriter *container = container_of(router, info->depth);
    if (!container)
        return mirror_close(router->mirror, &output->file, failure);
    const char *name = member_name(batch, piece);
    bool is_repeat = false;
    if (!archive_writer_add(container, name, info, &output->file, &is_repeat, failure))
        return false;
    if (is_repeat && warning_is_due(batch->list, WARNING_REPEATED_MEMBER))
        input_warn(batch->options,
                   "the output has several members named %s, and unpacking it keeps only the last; "
                   "-o FOLDER/ keeps the inputs' archives apart",
                   name);
    return true;
}

static bool write_to_output(Router *router, const InputBatch *batch, const Piece *piece,
                            const bool *removed, Failure *failure) {
    const FileInfo *info = &piece->info;
    if (info->depth == 0 && piece->ends)
        samples_free(&router->samples);
    if (info->format->is_archive && info->depth == 0 && router->archive)
        return true;
    bool begins = piece->begins;
    bool goes = false;
    if (info->format->is_whole) {
        /* Its one record says whether there is to be a file at all. */
        begins = piece->record_count > 0;
        goes = begins && batch->records[piece->first_record].kind == RECORD_DOCUMENT && *removed;
    }
    if (begins && info->depth &&
        !samples_note(&router->samples, batch->list, batch->options, info->depth,
                      piece_name(batch, piece).data, !goes, failure))
        return false;
    if (goes)
        return container_of(router, info->depth) ||
               mirror_drop(router->mirror, info->entry, failure);
    if (begins && !open_output(router, batch, piece, failure))
        return false;
    if (!router->outputs[info->depth].sink)
        return true;
    return (info->format->is_archive ||
            records_write(&router->records, batch, piece, removed, failure)) &&
           (!piece->ends || close_output(router, batch, piece, failure));
}

bool router_write(Router *router, const InputBatch *batch, const bool *removed, Failure *failure) {
    bool is_stream = !router->mirror && !router->archive;
    for (size_t i = 0; i < batch->piece_count; i++) {
        const Piece *piece = &batch->pieces[i];
        if (piece->info.format != &SOURCE_FORMAT &&
            !(is_stream ? write_to_stream : write_to_output)(router, batch, piece, removed,
                                                             failure))
            return false;
        for (size_t j = 0; j < piece->record_count; j++)
            removed += batch->records[piece->first_record + j].kind == RECORD_DOCUMENT;
    }
    return true;
}
