#include "input/stream/archive.h"

#ifdef HAVE_LIBARCHIVE
#include "input/stream/zip_headers.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <stdio.h>

#define ZIP_READ_BYTES (64 * KIB)

typedef enum { TAR_BLOCK_ABSENT, TAR_BLOCK_ZEROS, TAR_BLOCK_HEADER } TarBlock;

struct ArchiveReader {
    ByteStream stream; /* of the current member */
    ByteStream *under;
    bool is_zip;
    const InputOptions *options;
    struct archive *library;
    /* libarchive converts names to the thread's locale, and composes their accents. Where it
     * cannot, it gives a tar name as it is stored, so tar is read in the C locale. */
    locale_t locale;
    const File *file;
    File copy;
    uint64_t offset, size; /* in that file */
    Buffer block, title, root, zip_header;
    bool has_begun, is_empty, has_legacy_name;
    Slice last_read;  /* what libarchive was given last, which ends at `offset` */
    uint64_t watched; /* where the next header of a tar file, or its end mark, should start */
    TarBlock next;    /* what is there, as far as has been read */
    bool has_passed_end;
    Failure *failure; /* of the call in progress, for the callbacks */
    bool has_failed;
};

/* A header starts with a name, so its first byte tells it from an end mark. */
static void look_at_watched(ArchiveReader *archive) {
    uint64_t start = archive->offset - archive->last_read.size;
    if (archive->watched >= start && archive->watched < archive->offset)
        archive->next =
            archive->last_read.data[archive->watched - start] ? TAR_BLOCK_HEADER : TAR_BLOCK_ZEROS;
}

static la_ssize_t on_read(struct archive *library, void *context, const void **bytes) {
    (void)library;
    ArchiveReader *archive = context;
    Slice block = {archive->block.data, least(ZIP_READ_BYTES, archive->size - archive->offset)};
    if (archive->has_failed ||
        !(archive->file ? file_read_at(archive->file, archive->offset, archive->block.data,
                                       block.size, archive->failure)
                        : stream_take(archive->under, &block, archive->failure))) {
        archive->has_failed = true;
        return ARCHIVE_FATAL;
    }
    archive->offset += block.size;
    archive->last_read = block;
    look_at_watched(archive);
    *bytes = block.data;
    return (la_ssize_t)block.size;
}

static la_int64_t on_seek(struct archive *library, void *context, la_int64_t offset, int whence) {
    (void)library;
    ArchiveReader *archive = context;
    if (whence != SEEK_SET)
        offset += (la_int64_t)(whence == SEEK_END ? archive->size : archive->offset);
    if (offset < 0)
        return ARCHIVE_FATAL;
    archive->offset = least((uint64_t)offset, archive->size);
    return (la_int64_t)archive->offset;
}

static bool report(ArchiveReader *archive, const char *title, Failure *failure) {
    if (archive->has_failed)
        return false;
    const char *kind = archive->is_zip ? "zip" : "tar";
    if (!archive->library || archive_errno(archive->library) == ENOMEM)
        return fail(failure, FAILURE_MEMORY, "%s: out of memory for the %s archive", title, kind);
    const char *cause = archive_error_string(archive->library);
    cause = cause ? cause : "no cause is given";
    if (strstr(cause, "nsupported ZIP compression method"))
        return fail(
            failure, FAILURE_INPUT,
            "%s: it is packed by an unsupported method %s; unpack the archive with unzip or "
            "7z, and name the folder",
            title, strchr(cause, '(') ? strchr(cause, '(') : "of zip");
    return fail(failure, FAILURE_INPUT,
                "%s: the %s archive is truncated or damaged (%.*s); fetch or make it again", title,
                kind, (int)strcspn(cause, "\n"), cause);
}

static bool make_seekable(ArchiveReader *archive, const File *file, const char *temp_dir,
                          Failure *failure) {
    archive->file = file ? file : &archive->copy;
    if (!file && !file_open_temporary(&archive->copy, temp_dir, failure))
        return false;
    for (Slice bytes; !file && !stream_has_ended(archive->under);)
        if (!stream_take(archive->under, &bytes, failure) ||
            !file_write(&archive->copy, bytes.data, bytes.size, failure))
            return false;
    return file_size(archive->file, &archive->size, failure) &&
           zip_check_empty(archive->file, archive->size, &archive->is_empty, failure) &&
           zip_drop_comment(archive->file, &archive->size, &archive->block, failure) &&
           buffer_reserve(&archive->block, ZIP_READ_BYTES, failure);
}

static bool start_library(ArchiveReader *archive) {
    struct archive *library = archive->library = archive_read_new();
    if (!library)
        return false;
    if (archive->is_zip
            ? archive_read_support_format_zip_seekable(library) != ARCHIVE_OK ||
                  archive_read_set_seek_callback(library, on_seek) != ARCHIVE_OK
            : archive_read_support_format_tar(library) != ARCHIVE_OK ||
                  archive_read_set_options(library, "read_concatenated_archives") != ARCHIVE_OK)
        return false;
    return archive_read_open(library, archive, NULL, on_read, NULL) == ARCHIVE_OK;
}

ArchiveReader *archive_reader_open(ByteStream *under, const File *file, bool is_zip,
                                   const InputOptions *options, Failure *failure) {
    ArchiveReader *archive = memory_zeroed(1, sizeof *archive, failure);
    if (!archive)
        return NULL;
    archive->under = under;
    archive->is_zip = is_zip;
    archive->options = options;
    archive->failure = failure;
    archive->locale = newlocale(LC_CTYPE_MASK, is_zip ? "C.UTF-8" : "C", (locale_t)0);
    if ((!is_zip || make_seekable(archive, file, options->temp_dir, failure)) &&
        (archive->is_empty || start_library(archive) || report(archive, under->title, failure)))
        return archive;
    archive_reader_close(archive);
    return NULL;
}

static bool pull(ByteStream *stream, char *to, size_t size, size_t *got, Failure *failure) {
    ArchiveReader *archive = (ArchiveReader *)stream;
    archive->failure = failure;
    if (!cancel_check(archive->options->cancel, failure))
        return false;
    la_ssize_t count = archive_read_data(archive->library, to, size);
    if (count < 0)
        return report(archive, stream->title, failure);
    *got = (size_t)count;
    stream->is_drained = count == 0;
    return true;
}

static bool is_ascii(const char *name) {
    while (*name && (unsigned char)*name < 0x80)
        name++;
    return !*name;
}

/* Replaces libarchive's name for a zip member, which may be NULL, by the one that is stored. */
static bool restore_zip_name(ArchiveReader *archive, const char **name, Failure *failure) {
    archive->has_legacy_name = false;
    if (*name && is_ascii(*name))
        return true;
    ZipName stored;
    if (!zip_read_name(archive->file, (uint64_t)archive_filter_bytes(archive->library, 0),
                       &archive->zip_header, &stored, failure))
        return false;
    if (!stored.bytes)
        return true;
    if (stored.is_flagged || !*name)
        *name = stored.bytes;
    /* A name that differs is the UTF-8 one of an extra field, or has had its backslashes turned. */
    size_t same = 0;
    while (stored.bytes[same] && (stored.bytes[same] == (*name)[same] ||
                                  (stored.bytes[same] == '\\' && (*name)[same] == '/')))
        same++;
    archive->has_legacy_name = !stored.is_flagged && !stored.bytes[same];
    return true;
}

/* Reads a header, and gives NULL past the last. A name that cannot be converted is a warning. */
static bool read_header(ArchiveReader *archive, struct archive_entry **entry, const char **name,
                        Failure *failure) {
    locale_t before = uselocale(archive->locale);
    int code = archive_read_next_header(archive->library, entry);
    bool is_read = code == ARCHIVE_OK || code == ARCHIVE_WARN;
    *name = is_read ? archive_entry_pathname(*entry) : NULL;
    if (is_read && !*name)
        *name = archive_entry_pathname_utf8(*entry);
    (void)uselocale(before);
    if (is_read && archive->is_zip && !restore_zip_name(archive, name, failure))
        return false;
    return *name || (code == ARCHIVE_EOF && !archive->has_failed) ||
           report(archive, archive->under->title, failure);
}

/* libarchive says nothing of a tar file's end mark, so the block after each member is watched. */
static bool watch_next_block(ArchiveReader *archive, Failure *failure) {
    if (!archive->has_begun)
        return true;
    if (archive_read_data_skip(archive->library) != ARCHIVE_OK)
        return report(archive, archive->under->title, failure);
    archive->watched = (uint64_t)archive_filter_bytes(archive->library, 0);
    archive->next = TAR_BLOCK_ABSENT;
    look_at_watched(archive);
    return true;
}

/* `name` is that of the member which was found after the watched block, or NULL. */
static void warn_of_end_mark(ArchiveReader *archive, const char *name) {
    const char *title = archive->under->title;
    if (!name && archive->next != TAR_BLOCK_ZEROS)
        input_warn(archive->options,
                   "%s: the tar archive has no end mark, so members may be missing after byte "
                   "%" PRIu64 "; if it was cut short, fetch or make it again",
                   title, archive->watched);
    if (name && archive->next == TAR_BLOCK_ZEROS && !archive->has_passed_end) {
        archive->has_passed_end = true;
        input_warn(archive->options,
                   "%s: the tar archive has an end mark at byte %" PRIu64
                   ", and members after it, which are read; unless archives were joined there, "
                   "some were overwritten by zeros, so fetch or make it again",
                   title, archive->watched);
    }
}

bool archive_reader_next(ArchiveReader *archive, ArchiveMember *member, Failure *failure) {
    *member = (ArchiveMember){0};
    if (archive->is_empty)
        return true;
    archive->failure = failure;
    struct archive_entry *entry = NULL;
    const char *name = NULL;
    bool is_link = false;
    do {
        if (!cancel_check(archive->options->cancel, failure) ||
            (!archive->is_zip && !watch_next_block(archive, failure)) ||
            !read_header(archive, &entry, &name, failure))
            return false;
        if (!archive->is_zip)
            warn_of_end_mark(archive, name);
        if (!name)
            return true;
        if (!archive->has_begun && archive_entry_filetype(entry) == AE_IFDIR &&
            !buffer_append(&archive->root, name, strlen(name), failure))
            return false;
        archive->has_begun = true;
        is_link = archive_entry_filetype(entry) == AE_IFLNK || archive_entry_hardlink(entry);
    } while (archive_entry_filetype(entry) != AE_IFREG && !is_link);
    archive->title.size = 0;
    if (!buffer_printf(&archive->title, failure, "%s: %s", archive->under->title, name))
        return false;
    if (archive_entry_is_encrypted(entry))
        return fail(failure, FAILURE_INPUT, "%s: it is encrypted; unpack the archive first",
                    archive->title.data);
    stream_begin(&archive->stream, pull, archive->title.data);
    size_t root = archive->root.size;
    *member = (ArchiveMember){&archive->stream,
                              archive->title.data + strlen(archive->under->title) + 2,
                              root && strncmp(name, archive->root.data, root) == 0 ? root : 0,
                              archive_entry_perm(entry),
                              archive_entry_mtime(entry),
                              archive->has_legacy_name,
                              is_link};
    return true;
}

void archive_reader_close(ArchiveReader *archive) {
    if (!archive)
        return;
    (void)archive_read_free(archive->library);
    if (archive->locale)
        freelocale(archive->locale);
    file_drop(&archive->copy);
    buffer_free(&archive->stream.ahead);
    buffer_free(&archive->block);
    buffer_free(&archive->title);
    buffer_free(&archive->root);
    buffer_free(&archive->zip_header);
    free(archive);
}
#else
ArchiveReader *archive_reader_open(ByteStream *under, const File *file, bool is_zip,
                                   const InputOptions *options, Failure *failure) {
    (void)file, (void)options;
    failure_set(failure, FAILURE_INPUT,
                "%s: %s needs libarchive, which this build lacks; install it and build again, or "
                "unpack the archive first",
                under->title, is_zip ? "zip" : "tar");
    return NULL;
}

bool archive_reader_next(ArchiveReader *archive, ArchiveMember *member, Failure *failure) {
    (void)archive, (void)failure;
    *member = (ArchiveMember){0};
    return true;
}

void archive_reader_close(ArchiveReader *archive) {
    (void)archive;
}
#endif
