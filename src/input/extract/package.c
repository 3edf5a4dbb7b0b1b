#include "input/extract/package.h"

bool package_check_libraries(Failure *failure) {
#if defined(HAVE_LIBARCHIVE) && defined(HAVE_LIBXML2)
    (void)failure;
    return true;
#else
    return fail(failure, FAILURE_USAGE,
                "DOCX, PPTX, ODT and EPUB need libarchive and libxml2, and this build lacks one; "
                "install libarchive-dev and libxml2-dev with apt, libarchive-devel and "
                "libxml2-devel with dnf, or libarchive and libxml2-devel with conda, and build "
                "again");
#endif
}

static uint64_t key_of(const char *name) {
    uint64_t key = 0;
    for (; *name; name++)
        key = hash_fold(key + (uint8_t)ascii_lower(*name), HASH_GOLDEN);
    return key;
}

static PackagePart *find_part(const Package *package, const char *name) {
    uint64_t number = table_get(&package->by_name, key_of(name));
    return number == TABLE_ABSENT ? NULL : &package->parts[number];
}

bool package_has(const Package *package, const char *name) {
    return find_part(package, name) != NULL;
}

bool package_take(Package *package, const char *name, Slice *markup, Failure *failure) {
    PackagePart *part = find_part(package, name);
    if (!part || !part->is_markup)
        return fail(failure, FAILURE_INPUT, "it is damaged: its part %.500s is %s", name,
                    part ? "not XML" : "missing");
    *markup = (Slice){package->bytes.data + part->start, part->size};
    bool is_repeat = part->was_read;
    part->was_read = true;
    return !is_repeat || allowance_spend(&package->allowance, greatest(part->size, KIB), failure);
}

bool package_read_xml(Package *package, const char *name, const XmlHandler *handler,
                      Failure *failure) {
    Slice markup;
    return package_take(package, name, &markup, failure) &&
           xml_read(markup, name, handler, package->allowance.parser->options->cancel, failure);
}

#ifdef HAVE_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>

static bool refuse(struct archive *library, Failure *failure) {
    if (!library || archive_errno(library) == ENOMEM)
        return fail(failure, FAILURE_MEMORY, "out of memory for a zip archive");
    const char *cause = archive_error_string(library);
    cause = cause ? cause : "no cause is given";
    return fail(failure, FAILURE_INPUT, "it is truncated or damaged, or not a zip file (%.*s)",
                (int)strcspn(cause, "\n"), cause);
}

static bool starts_markup(Slice head) {
    if (slice_starts(head, "\xFF\xFE") || slice_starts(head, "\xFE\xFF"))
        return true;
    head = slice_trim(slice_past_bom(head));
    return head.size == 0 || head.data[0] == '<';
}

static bool unpack_markup(Package *package, struct archive *library, struct archive_entry *entry,
                          PackagePart *part, Failure *failure) {
    Allowance *allowance = &package->allowance;
    for (bool is_first = true; cancel_check(allowance->parser->options->cancel, failure);
         is_first = false) {
        char block[32 * KIB];
        la_ssize_t size = archive_read_data(library, block, is_first ? KIB : sizeof block);
        if (size <= 0)
            return size == 0 || refuse(library, failure);
        const Slice bytes = {block, (size_t)size};
        if (is_first && !(part->is_markup = starts_markup(bytes)))
            return allowance_spend(allowance, bytes.size, failure);
        if ((is_first &&
             !allowance_admits(allowance, (uint64_t)archive_entry_size(entry), failure)) ||
            !allowance_append(allowance, &package->bytes, bytes, failure))
            return false;
    }
    return false;
}

static bool add_part(Package *package, struct archive *library, struct archive_entry *entry,
                     Failure *failure) {
    const char *name = archive_entry_pathname(entry);
    if (!name || archive_entry_filetype(entry) == AE_IFDIR)
        return true;
    if (archive_entry_is_encrypted(entry))
        return fail(failure, FAILURE_INPUT, "it is encrypted; save a copy with no password");
    PackagePart part = {.start = package->bytes.size, .is_markup = true};
    if (!unpack_markup(package, library, entry, &part, failure) ||
        !RESERVE(package->parts, package->capacity, package->count + 1, failure))
        return false;
    uint64_t *number = table_claim(&package->by_name, key_of(name + (name[0] == '/')), failure);
    if (!number)
        return false;
    part.size = package->bytes.size - part.start;
    *number = package->count;
    package->parts[package->count++] = part;
    return true;
}

static bool unpack(Package *package, Slice file, Failure *failure) {
    /* libarchive converts names to the thread's locale. */
    locale_t locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t before = uselocale(locale);
    struct archive *library = archive_read_new();
    bool ok = (library && archive_read_support_format_zip_seekable(library) == ARCHIVE_OK &&
               archive_read_open_memory(library, file.data, file.size) == ARCHIVE_OK) ||
              refuse(library, failure);
    for (int code = ARCHIVE_OK; ok && code != ARCHIVE_EOF;) {
        struct archive_entry *entry = NULL;
        code = archive_read_next_header(library, &entry);
        ok = code == ARCHIVE_OK || code == ARCHIVE_WARN
                 ? add_part(package, library, entry, failure)
                 : code == ARCHIVE_EOF || refuse(library, failure);
    }
    (void)archive_read_free(library);
    (void)uselocale(before);
    if (locale)
        freelocale(locale);
    return ok;
}
#else
static bool unpack(Package *package, Slice file, Failure *failure) {
    (void)package, (void)file;
    return package_check_libraries(failure);
}
#endif

bool package_read(const Parser *parser, Slice file, PackageReader *read, Buffer *text,
                  Failure *failure) {
    /* Office puts an encrypted package inside a file of its earlier format. */
    if (slice_starts(file, "\xD0\xCF\x11\xE0"))
        return fail(
            failure, FAILURE_INPUT,
            "it is encrypted, or in the format of Office 97; save it again with no password");
    Package package = {.allowance.parser = parser};
    bool ok = package_check_libraries(failure) && buffer_reserve(&package.bytes, 0, failure) &&
              unpack(&package, file, failure) &&
              allowance_check_memory(&package.allowance, failure) && read(&package, text, failure);
    buffer_free(&package.bytes);
    free(package.parts);
    table_free(&package.by_name);
    return ok;
}
