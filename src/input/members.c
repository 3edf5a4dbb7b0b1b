#include "input/members.h"

#ifdef HAVE_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <stdio.h>

#define ZIP_READ_BYTES (64 * KIB)

struct Members {
    Stream stream; /* of the current member */
    Stream *under;
    Shape shape;
    const Cancel *cancel;
    struct archive *library;
    locale_t utf8; /* libarchive gives names in the thread's locale */
    const File *file;
    File copy;
    uint64_t offset, size; /* in that file */
    Buffer block, title, root;
    bool has_begun;
    Failure *failure; /* of the call in progress, for the callbacks */
    bool has_failed;
};

static la_ssize_t on_read(struct archive *library, void *context, const void **bytes) {
    (void)library;
    Members *members = context;
    Slice block = {members->block.data, least(ZIP_READ_BYTES, members->size - members->offset)};
    if (members->has_failed ||
        !(members->file ? file_read_at(members->file, members->offset, members->block.data,
                                       block.size, members->failure)
                        : stream_take(members->under, &block, members->failure))) {
        members->has_failed = true;
        return ARCHIVE_FATAL;
    }
    members->offset += block.size;
    *bytes = block.data;
    return (la_ssize_t)block.size;
}

static la_int64_t on_seek(struct archive *library, void *context, la_int64_t offset, int whence) {
    (void)library;
    Members *members = context;
    if (whence != SEEK_SET)
        offset += (la_int64_t)(whence == SEEK_END ? members->size : members->offset);
    if (offset < 0)
        return ARCHIVE_FATAL;
    members->offset = least((uint64_t)offset, members->size);
    return (la_int64_t)members->offset;
}

static bool report(Members *members, const char *title, Failure *failure) {
    if (members->has_failed)
        return false;
    const char *kind = members->shape == SHAPE_ZIP ? "zip" : "tar";
    if (!members->library || archive_errno(members->library) == ENOMEM)
        return fail(failure, FAILURE_MEMORY, "%s: out of memory for the %s archive", title, kind);
    const char *cause = archive_error_string(members->library);
    cause = cause ? cause : "no cause is given";
    return fail(failure, FAILURE_INPUT,
                "%s: the %s archive is truncated or damaged (%.*s); fetch or make it again", title,
                kind, (int)strcspn(cause, "\n"), cause);
}

static bool make_seekable(Members *members, const File *file, const char *temp_dir,
                          Failure *failure) {
    members->file = file ? file : &members->copy;
    if (!file && !file_open_temporary(&members->copy, temp_dir, failure))
        return false;
    for (Slice bytes; !file && !stream_has_ended(members->under);)
        if (!stream_take(members->under, &bytes, failure) ||
            !file_write(&members->copy, bytes.data, bytes.size, failure))
            return false;
    return file_size(members->file, &members->size, failure) &&
           buffer_reserve(&members->block, ZIP_READ_BYTES, failure);
}

static bool start_library(Members *members) {
    struct archive *library = members->library = archive_read_new();
    if (!library)
        return false;
    if (members->shape == SHAPE_ZIP
            ? archive_read_support_format_zip_seekable(library) != ARCHIVE_OK ||
                  archive_read_set_seek_callback(library, on_seek) != ARCHIVE_OK
            : archive_read_support_format_tar(library) != ARCHIVE_OK ||
                  archive_read_set_options(library, "read_concatenated_archives") != ARCHIVE_OK)
        return false;
    return archive_read_open(library, members, NULL, on_read, NULL) == ARCHIVE_OK;
}

Members *members_open(Stream *under, const File *file, Shape shape, const InputOptions *options,
                      Failure *failure) {
    Members *members = memory_zeroed(1, sizeof *members, failure);
    if (!members)
        return NULL;
    members->under = under;
    members->shape = shape;
    members->cancel = options->cancel;
    members->failure = failure;
    members->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    if ((shape != SHAPE_ZIP || make_seekable(members, file, options->temp_dir, failure)) &&
        (start_library(members) || report(members, under->title, failure)))
        return members;
    members_close(members);
    return NULL;
}

static bool pull(Stream *stream, char *to, size_t size, size_t *got, Failure *failure) {
    Members *members = (Members *)stream;
    members->failure = failure;
    if (!cancel_check(members->cancel, failure))
        return false;
    la_ssize_t count = archive_read_data(members->library, to, size);
    if (count < 0)
        return report(members, stream->title, failure);
    *got = (size_t)count;
    stream->is_drained = count == 0;
    return true;
}

/* Reads a header, and gives NULL past the last. A name that cannot be converted is a warning. */
static bool read_header(Members *members, struct archive_entry **entry, const char **name,
                        Failure *failure) {
    locale_t before = uselocale(members->utf8);
    int code = archive_read_next_header(members->library, entry);
    bool is_read = code == ARCHIVE_OK || code == ARCHIVE_WARN;
    *name = is_read ? archive_entry_pathname(*entry) : NULL;
    if (is_read && !*name)
        *name = archive_entry_pathname_utf8(*entry);
    (void)uselocale(before);
    return *name || (code == ARCHIVE_EOF && !members->has_failed) ||
           report(members, members->under->title, failure);
}

bool members_next(Members *members, Member *member, Failure *failure) {
    *member = (Member){0};
    members->failure = failure;
    struct archive_entry *entry = NULL;
    const char *name = NULL;
    bool is_link = false;
    do {
        if (!cancel_check(members->cancel, failure) ||
            !read_header(members, &entry, &name, failure))
            return false;
        if (!name)
            return true;
        if (!members->has_begun && archive_entry_filetype(entry) == AE_IFDIR &&
            !buffer_append(&members->root, name, strlen(name), failure))
            return false;
        members->has_begun = true;
        is_link = archive_entry_filetype(entry) == AE_IFLNK || archive_entry_hardlink(entry);
    } while (archive_entry_filetype(entry) != AE_IFREG && !is_link);
    members->title.size = 0;
    if (!buffer_printf(&members->title, failure, "%s: %s", members->under->title, name))
        return false;
    if (archive_entry_is_encrypted(entry))
        return fail(failure, FAILURE_INPUT, "%s: it is encrypted; unpack the archive first",
                    members->title.data);
    stream_begin(&members->stream, pull, members->title.data);
    size_t root = members->root.size;
    *member = (Member){&members->stream,
                       members->title.data + strlen(members->under->title) + 2,
                       root && strncmp(name, members->root.data, root) == 0 ? root : 0,
                       archive_entry_perm(entry),
                       archive_entry_mtime(entry),
                       is_link};
    return true;
}

void members_close(Members *members) {
    if (!members)
        return;
    (void)archive_read_free(members->library);
    if (members->utf8)
        freelocale(members->utf8);
    file_drop(&members->copy);
    buffer_free(&members->stream.ahead);
    buffer_free(&members->block);
    buffer_free(&members->title);
    buffer_free(&members->root);
    free(members);
}
#else
Members *members_open(Stream *under, const File *file, Shape shape, const InputOptions *options,
                      Failure *failure) {
    (void)file, (void)options;
    failure_set(failure, FAILURE_INPUT,
                "%s: %s needs libarchive, which this build lacks; install it and build again, or "
                "unpack the archive first",
                under->title, shape == SHAPE_ZIP ? "zip" : "tar");
    return NULL;
}

bool members_next(Members *members, Member *member, Failure *failure) {
    (void)members, (void)failure;
    *member = (Member){0};
    return true;
}

void members_close(Members *members) {
    (void)members;
}
#endif
