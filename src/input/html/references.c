#include "input/html/references.h"

#include "base/utf8.h"
#include "input/byte_search.h"

/* The longest name, with its semicolon, and the longest that may go without one. */
enum { MAX_NAME = 32, MAX_BARE_NAME = 6, LAST_CODE = 0x10FFFF, REPLACEMENT = 0xFFFD };

typedef struct {
    char name[MAX_NAME + 1];
    uint32_t first, second; /* the second is 0 if there is only one */
} NamedReference;

static const NamedReference NAMED[] = {
#include "input/html/named_references.inc"
};

/* What follows an ampersand. A size of 0 means that it is no reference. */
typedef struct {
    size_t size;
    uint32_t first, second;
} Replacement;

static bool is_alphanumeric(char byte) {
    return (byte >= '0' && byte <= '9') || (ascii_lower(byte) >= 'a' && ascii_lower(byte) <= 'z');
}

static int compare_names(const void *key, const void *row) {
    const Slice *wanted = key;
    const char *name = ((const NamedReference *)row)->name;
    int order = memcmp(wanted->data, name, wanted->size);
    return order ? order : -(name[wanted->size] != '\0');
}

static const NamedReference *find_named(Slice name) {
    return bsearch(&name, NAMED, COUNT_OF(NAMED), sizeof *NAMED, compare_names);
}

static Replacement read_named(Slice rest, bool is_attribute) {
    size_t size = 0;
    while (size < least(rest.size, MAX_NAME - 1) && is_alphanumeric(rest.data[size]))
        size++;
    const NamedReference *named = NULL;
    if (size < rest.size && rest.data[size] == ';' &&
        (named = find_named((Slice){rest.data, size + 1})))
        return (Replacement){size + 1, named->first, named->second};
    size = least(size, MAX_BARE_NAME);
    while (size && !(named = find_named((Slice){rest.data, size})))
        size--;
    /* In an address, &copy=1 is a parameter. */
    if (!named || (is_attribute && size < rest.size &&
                   (rest.data[size] == '=' || is_alphanumeric(rest.data[size]))))
        return (Replacement){0};
    return (Replacement){size, named->first, named->second};
}

static uint32_t digit_value(char byte) {
    return is_alphanumeric(byte)
               ? (uint32_t)(byte <= '9' ? byte - '0' : ascii_lower(byte) - 'a' + 10)
               : UINT32_MAX;
}

static uint32_t character_numbered(uint32_t code) {
    if (code == 0 || code > LAST_CODE || (code >= 0xD800 && code <= 0xDFFF))
        return REPLACEMENT;
    /* The numbers of control characters stand for Windows-1252, as stray bytes do. */
    const char byte = (char)code;
    return code >= 0x80 && code < 0xA0 ? utf8_read(&byte, &byte + 1).code : code;
}

/* `rest` starts with the number sign. */
static Replacement read_numbered(Slice rest) {
    bool is_hex = slice_starts_loosely(rest, "#x");
    uint32_t base = is_hex ? 16 : 10;
    size_t first = is_hex ? 2 : 1;
    size_t size = first;
    uint32_t code = 0;
    for (; size < rest.size && digit_value(rest.data[size]) < base; size++)
        code = (uint32_t)least(code * base + digit_value(rest.data[size]), LAST_CODE + 1);
    if (size == first)
        return (Replacement){0};
    size += size < rest.size && rest.data[size] == ';';
    return (Replacement){size, character_numbered(code), 0};
}

bool html_replace_references(Slice *text, bool is_attribute, Buffer *scratch, Failure *failure) {
    enum { TWO_CHARACTERS = 8 };
    Slice rest = *text;
    const char *ampersand = memchr(rest.data, '&', rest.size);
    if (!ampersand)
        return true;
    scratch->size = 0;
    for (; ampersand; ampersand = memchr(rest.data, '&', rest.size)) {
        if (!buffer_append(scratch, rest.data, (size_t)(ampersand - rest.data), failure) ||
            !buffer_reserve(scratch, TWO_CHARACTERS, failure))
            return false;
        rest = slice_between(ampersand + 1, slice_end(rest));
        Replacement found =
            slice_starts(rest, "#") ? read_numbered(rest) : read_named(rest, is_attribute);
        scratch->size += utf8_write(scratch->data + scratch->size, found.size ? found.first : '&');
        if (found.second)
            scratch->size += utf8_write(scratch->data + scratch->size, found.second);
        rest = slice_after(rest, found.size);
    }
    if (!buffer_append(scratch, rest.data, rest.size, failure))
        return false;
    *text = buffer_slice(scratch);
    return true;
}
