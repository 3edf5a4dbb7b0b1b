/* The encoding that --encoding or a web page names, by way of iconv. It must leave ASCII as it is,
 * so that records can be cut, and written back, without being decoded. */
#ifndef DEDUP_INPUT_STREAM_CHARSET_H
#define DEDUP_INPUT_STREAM_CHARSET_H

#include "base/buffer.h"

#include <iconv.h>

typedef enum {
    ENCODING_UTF8,
    ENCODING_NAMED, /* by --encoding; such records stay as they are until they are parsed */
    ENCODING_UTF16LE,
    ENCODING_UTF16BE,
    ENCODING_UTF32LE,
    ENCODING_UTF32BE,
} Encoding;

/* A zeroed Charset is UTF-8. One thread may use it at a time. */
typedef struct {
    Encoding encoding;
    bool is_either_order; /* "utf-16" or "utf-32": the text tells which */
    iconv_t converter;    /* for ENCODING_NAMED */
    const char *name;     /* borrowed, as iconv knows it */
    iconv_t encoder;      /* the other way; NULL until it is needed */
} Charset;

/* Opens the encoding of that name. NULL is UTF-8, and an unknown name is bad usage. */
bool charset_open(Charset *charset, const char *name, Failure *failure);
void charset_close(Charset *charset);

/* Replaces `out` by the text in UTF-8, padded. A byte that means nothing becomes U+FFFD, and clears
 * `is_valid`. */
bool charset_decode(Charset *charset, Slice text, Buffer *out, bool *is_valid, Failure *failure);

/* Appends UTF-8 text in the encoding, less any character that this lacks. */
bool charset_encode(Charset *charset, Slice text, Buffer *out, Failure *failure);

/* Whether the second byte of a character can look like a backslash, as in Shift JIS, GBK and Big5.
 * If so, `leads` marks the bytes that start a character of more than one. */
bool charset_hides_backslash(Charset *charset, bool leads[256]);

#endif
