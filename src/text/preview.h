/* The start of a text as one line, by which people can tell what a document is. */
#ifndef DEDUP_TEXT_PREVIEW_H
#define DEDUP_TEXT_PREVIEW_H

#include "base/buffer.h"

enum { PREVIEW_COLUMNS = 70, PREVIEW_BYTES = 4 * PREVIEW_COLUMNS };

/* A text of under this many words, such as "[deleted]", may only stand in for a missing one. */
enum { PLACEHOLDER_WORDS = 5 };

/* Valid UTF-8. Control codes other than spaces are still in it, for each output to escape. */
typedef struct {
    char text[PREVIEW_BYTES];
    size_t size;
} Preview;

/* Makes each run of spaces and line ends one space, and ends with an ellipsis if the text goes on.
 * Returns the preview's text. */
Slice preview_make(Preview *preview, Slice text);

/* The same for a line of any width, which has room for 4 bytes a column. Returns its size. */
size_t preview_write(char *line, size_t width, Slice text);

static inline Slice preview_text(const Preview *preview) {
    return (Slice){preview->text, preview->size};
}

/* A test that is cheap enough for every document. It passes some texts that have too many words. */
bool may_be_placeholder(Slice text);

#endif
