#include "input/extract/recognize.h"

#include "input/extract/extractor.h"
#include "input/extract/mailbox.h"

bool recognize_converted(const InputOptions *options, const char *name, size_t root,
                         size_t *converter) {
    const Extractor *extractor = options->extractor;
    for (*converter = 0; extractor && *converter < extractor->converter_count; ++*converter) {
        Converter *each = &extractor->converters[*converter];
        if (name_matches_any(&(Strings){&each->glob, 1, 1}, name, root)) {
            each->is_used = true;
            return true;
        }
    }
    return false;
}

static const FileFormat *format_by_extension(const char *name, Slice extension) {
    static const struct {
        const char *extension;
        const FileFormat *format;
    } kinds[] = {
        {"pdf", &PDF_FORMAT},    {"docx", &OOXML_FORMAT},     {"docm", &OOXML_FORMAT},
        {"pptx", &OOXML_FORMAT}, {"pptm", &OOXML_FORMAT},     {"odt", &ODT_FORMAT},
        {"epub", &EPUB_FORMAT},  {"ipynb", &NOTEBOOK_FORMAT}, {"eml", &MAIL_FORMAT},
        {"mbox", &MBOX_FORMAT},
    };
    /* Office leaves a small lock file of this name beside an open document. */
    if (strncmp(path_last_name(name), "~$", 2) == 0)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (slice_is_loosely(extension, kinds[i].extension))
            return kinds[i].format;
    return NULL;
}

static bool is_in_maildir(const char *name) {
    const char *slash = strrchr(name, '/');
    if (!slash || slash - name < 3 || (slash - name > 3 && slash[-4] != '/'))
        return false;
    return strncmp(slash - 3, "cur", 3) == 0 || strncmp(slash - 3, "new", 3) == 0;
}

static bool has_bytes(Slice head, const char *bytes) {
    return memmem(head.data, head.size, bytes, strlen(bytes)) != NULL;
}

static const FileFormat *package_by_magic(Slice head) {
    enum { FIRST_NAME = 30 };
    if (!slice_starts(head, "PK\3\4") || head.size <= FIRST_NAME)
        return NULL;
    const Slice first = slice_after(head, FIRST_NAME);
    if (slice_starts(first, "mimetypeapplication/epub+zip"))
        return &EPUB_FORMAT;
    if (slice_starts(first, "mimetypeapplication/vnd.oasis.opendocument.textPK"))
        return &ODT_FORMAT;
    bool is_office = slice_starts(first, "[Content_Types].xml") ||
                     slice_starts(first, "_rels/.rels") || slice_starts(first, "docProps/");
    return is_office && (has_bytes(head, "word/") || has_bytes(head, "ppt/")) ? &OOXML_FORMAT
                                                                              : NULL;
}

const FileFormat *recognize_extracted(const char *name, NameMeaning meaning, Slice head,
                                      bool has_given_format) {
    const FileFormat *format = slice_starts(head, "%PDF-") ? &PDF_FORMAT : package_by_magic(head);
    if (format || meaning.format != &NO_FORMAT)
        return format;
    format = format_by_extension(name, meaning.extension);
    if (has_given_format)
        return slice_starts(head, "PK\3\4") ? format : NULL;
    if (format == &MBOX_FORMAT && starts_field(head))
        return &MAIL_FORMAT;
    if (format)
        return format;
    if (starts_mbox(head))
        return is_in_maildir(name) ? &MAIL_FORMAT : &MBOX_FORMAT;
    /* Mail programs number their files; in a Maildir the name of a host follows. */
    const char *last = is_in_maildir(name) ? path_last_name(name) : "";
    size_t number = 0;
    if (*last >= '0' && *last <= '9')
        return starts_field(head) ? &MAIL_FORMAT : NULL;
    bool is_unnamed = !meaning.extension.size || slice_to_number(meaning.extension, 9, &number);
    return (is_unnamed || *last) && starts_mail(head) ? &MAIL_FORMAT : NULL;
}

static bool check_converters(const Extractor *extractor, Failure *failure) {
    Buffer path = {0};
    bool ok = true;
    for (size_t i = 0; ok && extractor && i < extractor->converter_count; i++)
        ok = converter_find_program(&extractor->converters[i], &path, failure);
    buffer_free(&path);
    return ok;
}

static void warn_of_needs(const InputEntry *entry, const InputOptions *options) {
    static const FileFormat *const formats[] = {&PDF_FORMAT, &EPUB_FORMAT, &MAIL_FORMAT};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        Failure need;
        if (!formats[i]->check(&need) && need.kind == FAILURE_USAGE)
            input_warn(options, "%s may hold a file that will stop the run: %s", entry_title(entry),
                       need.message);
    }
}

bool recognize_check_needs(const InputList *list, const InputOptions *options, Failure *failure) {
    if (!check_converters(options->extractor, failure))
        return false;
    const InputEntry *opaque = NULL;
    uint64_t checked = 0; /* a bit for each format */
    for (size_t i = 0; options->extracts && i < list->count; i++) {
        const InputEntry *entry = &list->entries[i];
        size_t converter = 0;
        if (entry->source || recognize_converted(options, entry->path, entry->root, &converter))
            continue;
        const NameMeaning meaning = name_meaning(entry->path);
        if (!opaque && (entry->is_pipe || meaning.format->is_archive))
            opaque = entry;
        /* A field stands for the bytes, which are not read yet. */
        const FileFormat *format = recognize_extracted(entry->path, meaning, slice_of("x:"),
                                                       options->format != INPUT_AUTO);
        if (!format || !format->check || (checked >> format_number(format) & 1))
            continue;
        checked |= (uint64_t)1 << format_number(format);
        Failure need;
        if (!format->check(&need))
            return fail(failure, need.kind, "%s: %s", entry->path, need.message);
    }
    if (opaque)
        warn_of_needs(opaque, options);
    return true;
}
