#include "input/stream/charset.h"

#include "base/utf8.h"
#include "input/byte_search.h"

#include <errno.h>

enum { MAX_NAME = 48, MAX_GROWTH = 16 };

typedef struct {
    const char *name; /* in lower case, without punctuation */
    Encoding encoding;
    bool is_either_order;
    const char *known_as; /* to iconv */
} Alias;

static const Alias ALIASES[] = {
    {"utf8", ENCODING_UTF8, false, NULL},
    {"utf8sig", ENCODING_UTF8, false, NULL},
    {"utf16", ENCODING_UTF16LE, true, NULL},
    {"utf16le", ENCODING_UTF16LE, false, NULL},
    {"utf16be", ENCODING_UTF16BE, false, NULL},
    {"utf32", ENCODING_UTF32LE, true, NULL},
    {"utf32le", ENCODING_UTF32LE, false, NULL},
    {"utf32be", ENCODING_UTF32BE, false, NULL},
    {"latin1", ENCODING_NAMED, false, "ISO-8859-1"},
    {"macroman", ENCODING_NAMED, false, "MACINTOSH"},
    /* Strict Shift JIS has a yen sign for the backslash, and lacks what Windows writes. */
    {"shiftjis", ENCODING_NAMED, false, "CP932"},
    {"sjis", ENCODING_NAMED, false, "CP932"},
    {"gb2312", ENCODING_NAMED, false, "GB18030"},
    {"eucjp", ENCODING_NAMED, false, "EUC-JP"},
    {"euckr", ENCODING_NAMED, false, "EUC-KR"},
    {"koi8r", ENCODING_NAMED, false, "KOI8-R"},
};

static Alias find_alias(const char *name) {
    char plain[MAX_NAME] = "";
    size_t size = 0;
    for (const char *at = name; *at && size + 1 < sizeof plain; at++)
        if (*at != '-' && *at != '_' && *at != ' ')
            plain[size++] = ascii_lower(*at);
    for (size_t i = 0; i < COUNT_OF(ALIASES); i++)
        if (strcmp(plain, ALIASES[i].name) == 0)
            return ALIASES[i];
    return (Alias){name, ENCODING_NAMED, false, name};
}

/* Converts as much as fits, and returns 0 or the errno that stopped it. */
static int convert(iconv_t converter, Slice *text, char **to, size_t room) {
    char *in = (char *)text->data;
    size_t result = iconv(converter, &in, &text->size, to, &room);
    text->data = in;
    if (result != (size_t)-1) /* some encodings hold a letter back, in case an accent follows */
        result = iconv(converter, NULL, NULL, to, &room);
    return result == (size_t)-1 ? errno : 0;
}

static bool keeps_ascii(Charset *charset) {
    static const char sample[] = "\n\r\t\",;[]{}\\+az09";
    char out[sizeof sample * MAX_GROWTH] = "";
    char *to = out;
    Slice text = slice_of(sample);
    return convert(charset->converter, &text, &to, sizeof out - 1) == 0 && strcmp(out, sample) == 0;
}

bool charset_open(Charset *charset, const char *name, Failure *failure) {
    *charset = (Charset){0};
    Alias alias = find_alias(name ? name : "utf8");
    if (alias.encoding == ENCODING_NAMED) {
        charset->converter = iconv_open("UTF-8", alias.known_as);
        bool is_open = (intptr_t)charset->converter != -1;
        if (!is_open && errno != EINVAL)
            return fail_system(failure, errno, "cannot load the encoding %s", name);
        if (!is_open)
            return fail(failure, FAILURE_USAGE,
                        "--encoding: \"%s\" is not known; iconv -l lists those that are", name);
    }
    charset->encoding = alias.encoding;
    charset->name = alias.known_as;
    charset->is_either_order = alias.is_either_order;
    if (alias.encoding != ENCODING_NAMED || (*alias.known_as && keeps_ascii(charset)))
        return true;
    charset_close(charset);
    return fail(failure, FAILURE_USAGE,
                "--encoding: \"%s\" does not extend ASCII; convert the input with iconv -t UTF-8",
                name);
}

void charset_close(Charset *charset) {
    if (charset->encoding == ENCODING_NAMED)
        (void)iconv_close(charset->converter);
    if (charset->encoder)
        (void)iconv_close(charset->encoder);
    *charset = (Charset){0};
}

bool charset_decode(Charset *charset, Slice text, Buffer *out, bool *is_valid, Failure *failure) {
    (void)iconv(charset->converter, NULL, NULL, NULL, NULL);
    out->size = 0;
    *is_valid = true;
    for (int code = E2BIG; code;) {
        if (!buffer_reserve(out, text.size + (size_t)2 * MAX_GROWTH, failure))
            return false;
        char *to = out->data + out->size;
        code = convert(charset->converter, &text, &to, out->capacity - out->size - MAX_GROWTH);
        if (code && code != E2BIG) {
            *is_valid = false;
            to += utf8_write(to, 0xFFFD);
            text = slice_after(text, text.size > 0);
        }
        out->size = (size_t)(to - out->data);
    }
    return buffer_pad(out, failure);
}

bool charset_encode(Charset *charset, Slice text, Buffer *out, Failure *failure) {
    if (!charset->encoder) {
        iconv_t encoder = iconv_open(charset->name, "UTF-8");
        if ((intptr_t)encoder == -1)
            return fail_system(failure, errno, "cannot load the encoding %s", charset->name);
        charset->encoder = encoder;
    }
    for (int code = E2BIG; code;) {
        if (!buffer_reserve(out, text.size + MAX_GROWTH, failure))
            return false;
        char *to = out->data + out->size;
        code = convert(charset->encoder, &text, &to, out->capacity - out->size);
        if (code && code != E2BIG)
            text = slice_after(text, text.size > 0);
        out->size = (size_t)(to - out->data);
    }
    return true;
}

bool charset_hides_backslash(Charset *charset, bool leads[256]) {
    bool hides = false;
    for (unsigned byte = 0x80; byte < 256 && charset->encoding == ENCODING_NAMED; byte++) {
        const char pair[] = {(char)byte, '\\'};
        char out[2 * MAX_GROWTH];
        char *to = out;
        Slice text = {pair, 1};
        leads[byte] = convert(charset->converter, &text, &to, sizeof out) == EINVAL;
        text = (Slice){pair, 2};
        hides |= leads[byte] && convert(charset->converter, &text, &to, sizeof out) == 0;
    }
    return hides;
}
