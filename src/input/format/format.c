#include "input/format/format.h"

const FileFormat NO_FORMAT = {.noun = "unknown data"};
const FileFormat TAR_FORMAT = {.option = INPUT_TAR, .extensions = {"tar"}, .is_archive = true};
const FileFormat ZIP_FORMAT = {
    .option = INPUT_ZIP, .extensions = {"zip"}, .is_archive = true, .is_slow = true};

/* Work files store these numbers: add rows at the end only. */
static const FileFormat *const FORMATS[] = {
    [0] = &NO_FORMAT,         [1] = &TEXT_FORMAT,       [2] = &HTML_FORMAT,
    [3] = &LINES_FORMAT,      [4] = &JSON_LINES_FORMAT, [5] = &JSON_OBJECTS_FORMAT,
    [6] = &JSON_ARRAY_FORMAT, [7] = &CSV_FORMAT,        [8] = &WET_FORMAT,
    [9] = &BINARY_FORMAT,     [10] = &TAR_FORMAT,       [11] = &ZIP_FORMAT,
    [12] = &SOURCE_FORMAT,    [13] = &TSV_FORMAT,       [14] = &JSON_WRAPPED_FORMAT,
    [15] = &PDF_FORMAT,       [16] = &OOXML_FORMAT,     [17] = &ODT_FORMAT,
    [18] = &EPUB_FORMAT,      [19] = &NOTEBOOK_FORMAT,  [20] = &MAIL_FORMAT,
    [21] = &MBOX_FORMAT,      [22] = &CONVERTED_FORMAT,
};

const FileFormat *format_at(uint64_t number) {
    return number < COUNT_OF(FORMATS) ? FORMATS[number] : &NO_FORMAT;
}

const FileFormat *format_for_option(InputFormat option) {
    size_t row = 0;
    while (row < COUNT_OF(FORMATS) && FORMATS[row]->option != option)
        row++;
    return format_at(row);
}

const FileFormat *format_for_extension(Slice extension, bool *is_loose) {
    for (size_t row = 0; row < COUNT_OF(FORMATS); row++) {
        const FileFormat *format = FORMATS[row];
        *is_loose = format->loose_extension && slice_is_loosely(extension, format->loose_extension);
        bool matches = *is_loose;
        for (size_t i = 0; i < COUNT_OF(format->extensions) && format->extensions[i]; i++)
            matches |= slice_is_loosely(extension, format->extensions[i]);
        if (matches)
            return format;
    }
    return &NO_FORMAT;
}

const FileFormat *format_for_words(Slice words) {
    for (size_t row = 0; row < COUNT_OF(FORMATS); row++)
        if (FORMATS[row]->sniff && FORMATS[row]->sniff(words))
            return FORMATS[row];
    return &TABLE_OR_LINES_FORMAT;
}

uint32_t format_number(const FileFormat *format) {
    uint32_t row = 0;
    while (row < COUNT_OF(FORMATS) && FORMATS[row] != format)
        row++;
    return row;
}

bool peek_words(ByteStream *stream, Slice *words, Failure *failure) {
    Slice head = {0};
    size_t blank = 0;
    for (size_t before = SIZE_MAX; head.size != before;) {
        before = head.size;
        if (!stream_peek_line(stream, MAX_PEEKED_LINE, &head, failure))
            return false;
        blank = (size_t)(skip_space(head.data + blank, slice_end(head)) - head.data);
        *words = slice_trim(slice_after(head, blank));
        if (words->size > 1 || (words->size == 1 && *words->data != '{' && *words->data != '['))
            break;
    }
    return true;
}
