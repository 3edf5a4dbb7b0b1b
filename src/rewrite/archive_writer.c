#include "rewrite/archive_writer.h"

#include "base/utf8.h"
#include "hash/table.h"
#include "rewrite/mirror.h"

bool archive_level_check(const FileFormat *format, CompressionLevel level, const char *name,
                         Failure *failure) {
    static const OutputCodec zip = {.name = "zip", .min_level = 1, .max_level = 9};
    return format != &ZIP_FORMAT || compression_level_check(level, &zip, name, failure);
}

#ifdef HAVE_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>

struct ArchiveWriter {
    Sink *sink; /* NULL to discard */
    struct archive *library;
    struct archive_entry *entry;
    bool is_zip;
    /* libarchive takes names in the thread's locale. In a UTF-8 one, it flags any zip name as that.
     */
    locale_t utf8, bytes;
    Table names; /* the hashes of those written */
    char block[64 * KIB];
};

static la_ssize_t on_write(struct archive *library, void *context, const void *bytes, size_t size) {
    (void)library;
    const ArchiveWriter *writer = context;
    if (writer->sink)
        sink_write(writer->sink, bytes, size);
    return (la_ssize_t)size;
}

static bool report(const ArchiveWriter *writer, const char *name, Failure *failure) {
    if (!writer->library || !writer->entry || archive_errno(writer->library) == ENOMEM)
        return fail(failure, FAILURE_MEMORY, "out of memory for writing an archive");
    const char *cause = archive_error_string(writer->library);
    return fail(failure, FAILURE_INPUT, "%s: cannot be archived (%s); write to a folder instead",
                name, cause ? cause : "no cause is given");
}

static bool set_format(struct archive *library, const FileFormat *format, CompressionLevel level) {
    if (format != &ZIP_FORMAT)
        return archive_write_set_format_pax_restricted(library) == ARCHIVE_OK;
    const char digit[] = {(char)('0' + level.value), '\0'};
    return archive_write_set_format_zip(library) == ARCHIVE_OK &&
           (!level.is_given || archive_write_set_format_option(library, "zip", "compression-level",
                                                               digit) == ARCHIVE_OK);
}

ArchiveWriter *archive_writer_open(Sink *sink, const FileFormat *format, CompressionLevel level,
                                   Failure *failure) {
    if (!archive_level_check(format, level, "the output", failure))
        return NULL;
    ArchiveWriter *writer = memory_zeroed(1, sizeof *writer, failure);
    if (!writer)
        return NULL;
    writer->sink = sink;
    writer->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    writer->bytes = newlocale(LC_CTYPE_MASK, "C", (locale_t)0);
    writer->is_zip = format == &ZIP_FORMAT;
    writer->entry = archive_entry_new();
    struct archive *library = writer->library = archive_write_new();
    if (library && writer->entry && set_format(library, format, level) &&
        archive_write_set_bytes_per_block(library, 0) == ARCHIVE_OK &&
        archive_write_open(library, writer, NULL, on_write, NULL) == ARCHIVE_OK)
        return writer;
    (void)report(writer, "the output", failure);
    archive_writer_free(writer);
    return NULL;
}

bool archive_writer_add(ArchiveWriter *writer, const char *name, const FileInfo *info,
                        const File *contents, bool *is_repeat, Failure *failure) {
    uint64_t size = 0;
    const char *unpacked = path_made_relative(name);
    uint64_t *seen =
        table_claim(&writer->names, hash_bytes(unpacked, strlen(unpacked), 0), failure);
    if (!seen)
        return false;
    *is_repeat = *seen != TABLE_ABSENT;
    *seen = 0;
    if (!file_size(contents, &size, failure))
        return false;
    struct archive_entry *entry = archive_entry_clear(writer->entry);
    bool is_legacy = info->has_legacy_name || !utf8_is_valid(name, name + strlen(name));
    locale_t before = uselocale(writer->is_zip && is_legacy ? writer->bytes : writer->utf8);
    archive_entry_copy_pathname(entry, name);
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_perm(entry, info->mode);
    archive_entry_set_mtime(entry, info->modified, 0);
    archive_entry_set_size(entry, (la_int64_t)size);
    /* A name that is not UTF-8 is stored as it is, with a warning. */
    bool ok = archive_write_header(writer->library, entry) >= ARCHIVE_WARN;
    (void)uselocale(before);
    for (uint64_t done = 0; ok && done < size; done += sizeof writer->block) {
        size_t step = least(size - done, sizeof writer->block);
        if (!file_read_at(contents, done, writer->block, step, failure) ||
            !sink_check(writer->sink, failure))
            return false;
        ok = archive_write_data(writer->library, writer->block, step) == (la_ssize_t)step;
    }
    return (ok && archive_write_finish_entry(writer->library) == ARCHIVE_OK) ||
           report(writer, name, failure);
}

bool archive_writer_end(ArchiveWriter *writer, Failure *failure) {
    return archive_write_close(writer->library) == ARCHIVE_OK ||
           report(writer, "the output", failure);
}

void archive_writer_free(ArchiveWriter *writer) {
    if (!writer)
        return;
    writer->sink = NULL;
    (void)archive_write_free(writer->library);
    if (writer->entry)
        archive_entry_free(writer->entry);
    if (writer->utf8)
        freelocale(writer->utf8);
    if (writer->bytes)
        freelocale(writer->bytes);
    table_free(&writer->names);
    free(writer);
}
#else
static bool refuse(Failure *failure) {
    return fail(failure, FAILURE_USAGE,
                "writing an archive needs libarchive, which this build lacks; install it and build "
                "again, or write to a folder with -o FOLDER/");
}

ArchiveWriter *archive_writer_open(Sink *sink, const FileFormat *format, CompressionLevel level,
                                   Failure *failure) {
    (void)sink, (void)format, (void)level, (void)refuse(failure);
    return NULL;
}

bool archive_writer_add(ArchiveWriter *writer, const char *name, const FileInfo *info,
                        const File *contents, bool *is_repeat, Failure *failure) {
    (void)writer, (void)name, (void)info, (void)contents;
    *is_repeat = false;
    return refuse(failure);
}

bool archive_writer_end(ArchiveWriter *writer, Failure *failure) {
    (void)writer;
    return refuse(failure);
}

void archive_writer_free(ArchiveWriter *writer) {
    (void)writer;
}
#endif
