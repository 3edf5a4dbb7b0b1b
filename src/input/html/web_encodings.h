/* The encodings of the WHATWG Encoding standard, by way of iconv. A label means to a browser what
 * pages use it for, which is often more than it names: euc-kr is CP949, and gb2312 is GB18030. */
#ifndef DEDUP_INPUT_HTML_WEB_ENCODINGS_H
#define DEDUP_INPUT_HTML_WEB_ENCODINGS_H

#include "base/buffer.h"

typedef enum {
    LAYOUT_UTF8,
    LAYOUT_UTF16,
    LAYOUT_WINDOWS_1252,
    LAYOUT_BYTES, /* any other with a byte for each character */
    LAYOUT_PAIRS,
    LAYOUT_EUC_JP,
    LAYOUT_ISO_2022_JP,
} WebLayout;

typedef struct {
    WebLayout layout;
    const char *known_as; /* to iconv */
    const char *second;   /* has the characters that the first lacks; may be NULL */
    const char *labels;   /* between spaces */
} WebEncoding;

/* Returns the encoding that a page's label names in any letter case, or NULL. */
const WebEncoding *web_encoding_for(Slice label);

/* Appends the text in UTF-8, with U+FFFD for what means nothing. If this machine's iconv lacks the
 * encoding, it clears `is_done` instead. */
bool web_encoding_decode(const WebEncoding *encoding, Slice text, Buffer *out, bool *is_done,
                         Failure *failure);

#endif
