#include "input/stream/zip_headers.h"

enum { END_RECORD_SIZE = 22, COMMENT_SIZE_AT = 20 };
enum { HEADER_SIZE = 30, FLAGS_AT = 6, NAME_SIZE_AT = 26, EXTRA_SIZE_AT = 28 };
enum { UTF8_FLAG = 1 << 11, USUAL_HEADER_SIZE = 512, MAX_HEADER_SIZE = HEADER_SIZE + 2 * 0xFFFF };

static size_t field_at(const char *record, size_t offset) {
    return (uint8_t)record[offset] | (size_t)(uint8_t)record[offset + 1] << 8;
}

bool zip_check_empty(const File *file, uint64_t size, bool *is_empty, Failure *failure) {
    static const char empty[COMMENT_SIZE_AT] = {'P', 'K', 5, 6};
    char record[END_RECORD_SIZE];
    *is_empty = false;
    if (size < sizeof record)
        return true;
    if (!file_read_at(file, 0, record, sizeof record, failure))
        return false;
    *is_empty = memcmp(record, empty, sizeof empty) == 0 &&
                size == sizeof record + field_at(record, COMMENT_SIZE_AT);
    return true;
}

bool zip_drop_comment(const File *file, uint64_t *size, Buffer *scratch, Failure *failure) {
    size_t tail = least(*size, END_RECORD_SIZE + 0xFFFF);
    scratch->size = 0;
    if (!buffer_reserve(scratch, tail, failure) ||
        !file_read_at(file, *size - tail, scratch->data, tail, failure))
        return false;
    for (size_t comment = 0; END_RECORD_SIZE + comment <= tail; comment++) {
        const char *record = scratch->data + tail - comment - END_RECORD_SIZE;
        if (memcmp(record, "PK\5\6", 4) == 0 && field_at(record, COMMENT_SIZE_AT) == comment) {
            *size -= comment;
            break;
        }
    }
    return true;
}

/* Returns the header that ends where the bytes do, with its name and extra field, or NULL. */
static char *find_header(const Buffer *bytes) {
    for (size_t size = HEADER_SIZE; size <= bytes->size; size++) {
        char *header = bytes->data + bytes->size - size;
        if (memcmp(header, "PK\3\4", 4) == 0 &&
            size == HEADER_SIZE + field_at(header, NAME_SIZE_AT) + field_at(header, EXTRA_SIZE_AT))
            return header;
    }
    return NULL;
}

bool zip_read_name(const File *file, uint64_t data_offset, Buffer *scratch, ZipName *name,
                   Failure *failure) {
    static const size_t reaches[] = {USUAL_HEADER_SIZE, MAX_HEADER_SIZE};
    char *header = NULL;
    for (size_t i = 0; !header && i < COUNT_OF(reaches); i++) {
        size_t size = least(reaches[i], data_offset);
        scratch->size = 0;
        if (!buffer_reserve(scratch, size + 1, failure) ||
            !file_read_at(file, data_offset - size, scratch->data, size, failure))
            return false;
        scratch->size = size;
        header = find_header(scratch);
    }
    *name = (ZipName){0};
    if (!header)
        return true;
    char *bytes = header + HEADER_SIZE;
    bytes[field_at(header, NAME_SIZE_AT)] = '\0';
    *name = (ZipName){bytes, (field_at(header, FLAGS_AT) & UTF8_FLAG) != 0};
    /* Some Windows programs write backslashes. In a legacy encoding, one may be half a letter. */
    if (name->is_flagged && !strchr(bytes, '/'))
        for (char *slash = bytes; (slash = strchr(slash, '\\'));)
            *slash = '/';
    return true;
}
