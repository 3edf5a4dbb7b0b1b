/* DOCX, PPTX, ODT and EPUB. A change to a zip file would mostly break its checksums, so an input is
 * a list of parts, which are packed here: each is a form feed, a name, a line feed and its bytes.
 */
#include "input/byte_search.h"
#include "readers.h"

#if defined(HAVE_LIBARCHIVE) && defined(HAVE_LIBXML2)
#include <archive.h>
#include <archive_entry.h>
#include <stdio.h>

static Slice take_until(Slice *rest, char stop) {
    const char *end = memchr(rest->data, stop, rest->size);
    Slice taken = slice_between(rest->data, end ? end : slice_end(*rest));
    *rest = slice_after(*rest, taken.size + (end != NULL));
    return taken;
}

static size_t pack(Slice parts, char *to, size_t room) {
    size_t used = 0;
    struct archive *zip = archive_write_new();
    (void)archive_write_set_format_zip(zip);
    (void)archive_write_zip_set_compression_store(zip);
    (void)archive_write_set_bytes_in_last_block(zip, 1);
    (void)archive_write_open_memory(zip, to, room, &used);
    for (int count = 0; count < 32 && parts.size; count++) {
        Slice bytes = take_until(&parts, '\f');
        Slice name = take_until(&bytes, '\n');
        char path[128];
        (void)snprintf(path, sizeof path, "%.*s", (int)name.size, name.data);
        struct archive_entry *entry = archive_entry_new();
        archive_entry_set_pathname(entry, path);
        archive_entry_set_filetype(entry, AE_IFREG);
        archive_entry_set_size(entry, (la_int64_t)bytes.size);
        if (*path && archive_write_header(zip, entry) >= ARCHIVE_WARN)
            (void)archive_write_data(zip, bytes.data, bytes.size);
        archive_entry_free(entry);
    }
    (void)archive_write_free(zip);
    return used;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static char *const names[] = {"a.docx", "a.odt", "a.epub"};
    static uint8_t packed[64 * KIB];
    if (size <= READERS_SETTING_BYTES || size > sizeof packed / 2)
        return 0;
    char *name = names[data[0] % COUNT_OF(names)];
    if (data[READERS_SETTING_BYTES] != '\f') {
        readers_check_extracted(data, size, name);
        return 0;
    }
    memcpy(packed, data, READERS_SETTING_BYTES);
    size_t used =
        pack(slice_after((Slice){(const char *)data, size}, READERS_SETTING_BYTES),
             (char *)packed + READERS_SETTING_BYTES, sizeof packed - READERS_SETTING_BYTES);
    readers_check_extracted(packed, READERS_SETTING_BYTES + used, name);
    return 0;
}
#else
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    (void)data, (void)size;
    return 0;
}
#endif
