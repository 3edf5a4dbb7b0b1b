/* Finds the encoding of a page as a browser does when no server has named it, and decodes it. */
#ifndef DEDUP_INPUT_HTML_PAGE_ENCODING_H
#define DEDUP_INPUT_HTML_PAGE_ENCODING_H

#include "base/buffer.h"

/* Makes `page` valid UTF-8 with no byte-order mark and a space for each NUL. If that changes it, it
 * lies in `decoded`, which starts empty. With `is_utf8`, what the page declares is not heeded.
 * `is_guess` is set if stray bytes were taken for Windows-1252 unasked. */
bool page_make_utf8(Slice *page, bool is_utf8, Buffer *decoded, bool *is_guess, Failure *failure);

/* Points any text at its UTF-8 in `decoded`, if it is in the encoding that the label names to a
 * browser, and not in UTF-8 already. Other bytes that are not UTF-8 are Windows-1252. */
bool text_decode_by_label(Slice *text, Slice label, Buffer *decoded, Failure *failure);

#endif
