/* UTF-16 and UTF-32. They are turned into UTF-8 before records are cut, with lone surrogates
 * spelled like any other character, so that turning them back gives the very same bytes. */
#ifndef DEDUP_INPUT_STREAM_UTF16_32_H
#define DEDUP_INPUT_STREAM_UTF16_32_H

#include "input/stream/charset.h"
#include "input/stream/stream.h"

static inline bool encoding_is_wide(Encoding encoding) {
    return encoding >= ENCODING_UTF16LE;
}

/* Returns the size of the byte-order mark at `head`, or 0. A mark sets the encoding. */
size_t encoding_by_bom(Slice head, Encoding *encoding);

/* Returns the wide encoding that the zero bytes of `head` suggest, or else UTF-8. */
Encoding encoding_by_zeros(Slice head);

/* A zeroed WideStream may be begun, and begun again. Free its stream's `ahead` when done. */
typedef struct {
    ByteStream stream;
    ByteStream *under;
    Encoding encoding;
    uint64_t offset;
} WideStream;

ByteStream *wide_begin(WideStream *wide, ByteStream *under, Encoding encoding);

/* Replaces the surrogates in what a WideStream gave by U+FFFD, which makes it valid UTF-8. */
void wide_replace_surrogates(char *text, size_t size);

/* Appends whole characters that a WideStream gave, as they were before. */
bool wide_restore(Slice text, Encoding encoding, Buffer *out, Failure *failure);

#endif
