/* Where lines and sentences start. The space that follows one belongs to it, and so do blank lines;
 * a line's indentation belongs to that line. */
#ifndef DEDUP_TEXT_SENTENCES_H
#define DEDUP_TEXT_SENTENCES_H

#include "base/buffer.h"

/* Returns the first offset past `from` at which a line or a sentence starts, or else the size.
 * `from` is the start of the text, of a line or sentence, or either end of a word. */
size_t sentence_next(Slice text, size_t from);

/* These return the start of the first and of the next line that is not blank, or else the size. */
size_t line_first(Slice text);
size_t line_next(Slice text, size_t from);

static inline bool is_line_break(char byte) {
    return byte == '\n' || byte == '\r';
}

/* The white space of ASCII. */
static inline bool is_white(char byte) {
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static inline Slice slice_without_white(Slice text) {
    for (; text.size && is_white(text.data[0]); text.size--)
        text.data++;
    while (text.size && is_white(text.data[text.size - 1]))
        text.size--;
    return text;
}

#endif
