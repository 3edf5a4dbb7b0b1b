#include "input/magic.h"

static const UnreadFormat PARQUET = {
    "Parquet or Arrow",
    "convert it to JSONL, or use the dedup command of the Python package, which reads both "
    "after pip install '.[parquet]', if the file or a folder of such files is named",
    WARNING_PARQUET};
static const UnreadFormat PDF = {"PDF", "--extract reads its text, through pdftotext", WARNING_PDF};
static const UnreadFormat OFFICE = {
    "an Office format",
    "save it as text or CSV first, as soffice --convert-to does, or name a --converter",
    WARNING_OFFICE};
static const UnreadFormat OFFICE_TEXT = {"a Word, PowerPoint or OpenDocument text",
                                         "add --extract, or save it as text or CSV first",
                                         WARNING_OFFICE_TEXT};
static const UnreadFormat WARC = {
    "raw WARC", "use the crawl's WET files, or extract the text to JSONL", WARNING_WARC};
static const UnreadFormat PACKED = {"7z, RAR or LZ4", "unpack it first", WARNING_PACKED};

static const UnreadFormat LFS_POINTER = {"a Git LFS pointer",
                                         "fetch the real file with git lfs pull", WARNING_POINTER};
static const UnreadFormat ANNEX_POINTER = {
    "a git-annex pointer", "fetch the real file with git annex get", WARNING_POINTER};

bool magic_pointer(ByteStream *stream, const UnreadFormat **pointer, Failure *failure) {
    enum { MAX_POINTER_BYTES = 1024 };
    Slice head;
    *pointer = NULL;
    if (!stream_peek(stream, 1, &head, failure))
        return false;
    if (!slice_starts(head, "v") && !slice_starts(head, "/"))
        return true;
    if (!stream_peek_line(stream, MAX_POINTER_BYTES, &head, failure))
        return false;
    size_t line = head.size;
    bool is_lfs = slice_starts(head, "version https://git-lfs.github.com/spec/");
    if (!is_lfs && !slice_starts(head, "/annex/objects/"))
        return true;
    if (!stream_peek(stream, MAX_POINTER_BYTES, &head, failure))
        return false;
    if (head.size == MAX_POINTER_BYTES)
        return true;
    if (is_lfs && memmem(head.data, head.size, "\noid ", strlen("\noid ")))
        *pointer = &LFS_POINTER;
    else if (!is_lfs && slice_trim(slice_after(head, line)).size == 0)
        *pointer = &ANNEX_POINTER;
    return true;
}

static bool is_office_zip(Slice head, Slice extension) {
    enum { FIRST_NAME = 30 };
    static const char *const extensions[] = {"docx", "xlsx", "pptx", "odt", "ods", "odp"};
    static const char *const names[] = {"[Content_Types].xml", "_rels/.rels", "docProps/",
                                        "mimetypeapplication/vnd.oasis"};
    if (!slice_starts(head, "PK\3\4"))
        return false;
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (slice_is_loosely(extension, extensions[i]))
            return true;
    for (size_t i = 0; i < COUNT_OF(names) && head.size > FIRST_NAME; i++)
        if (slice_starts(slice_after(head, FIRST_NAME), names[i]))
            return true;
    return false;
}

const UnreadFormat *magic_unread_format(Slice head, Slice extension, bool is_extractable) {
    bool has_zero = memchr(head.data, 0, head.size) != NULL;
    if ((slice_starts(head, "PAR1") && (has_zero || slice_is_loosely(extension, "parquet"))) ||
        slice_starts(head, "PAR1\x15") || (slice_starts(head, "ARROW1") && has_zero) ||
        (slice_starts(head, "\xFF\xFF\xFF\xFF") && slice_is_loosely(extension, "arrow")))
        return &PARQUET;
    if (slice_starts(head, "%PDF-"))
        return &PDF;
    if (slice_starts(head, "\xD0\xCF\x11\xE0") || is_office_zip(head, extension))
        return is_extractable ? &OFFICE_TEXT : &OFFICE;
    if (slice_starts(head, "WARC/") && slice_is_loosely(extension, "warc"))
        return &WARC;
    if (slice_starts(head, "7z\xBC\xAF") || slice_starts(head, "Rar!\x1A") ||
        slice_starts(head, "\x04\x22\x4D\x18"))
        return &PACKED;
    return NULL;
}

const FileFormat *magic_archive(Slice head) {
    enum { TAR_MAGIC = 257 };
    if (slice_starts(head, "PK\3\4") || slice_starts(head, "PK\5\6"))
        return &ZIP_FORMAT;
    if (head.size > TAR_MAGIC && slice_starts(slice_after(head, TAR_MAGIC), "ustar") &&
        memchr(head.data, 0, TAR_MAGIC))
        return &TAR_FORMAT;
    return NULL;
}

bool magic_is_binary(Slice head) {
    if (slice_starts(head, "\x89PNG") || slice_starts(head, "\xFF\xD8\xFF") ||
        slice_starts(head, "\177ELF"))
        return true;
    if (!memchr(head.data, 0, head.size))
        return false;
    size_t zeros = 0;
    size_t controls = 0;
    for (size_t i = 0; i < head.size; i++) {
        uint8_t byte = (uint8_t)head.data[i];
        zeros += byte == 0;
        controls += byte && is_odd_control(byte);
    }
    /* A tenth of random bytes are control codes. */
    return (controls && (controls + zeros) * 32 > head.size) ||
           (zeros > 2 && zeros * 5 > head.size) || zeros == head.size;
}

bool magic_json_lines(Slice head, bool is_whole) {
    head = slice_trim(slice_past_bom(head));
    if (!slice_starts(head, "{\"") && !slice_starts(head, "{ \""))
        return false;
    const char *stop = memchr(head.data, '\n', head.size);
    if (!stop)
        return !is_whole;
    return slice_end(slice_trim(slice_between(head.data, stop)))[-1] == '}' &&
           *skip_space(stop, slice_end(head)) == '{';
}
