/* Quirks mode, which a browser chooses by a page's document type. */
#ifndef DEDUP_INPUT_HTML_DOCTYPE_H
#define DEDUP_INPUT_HTML_DOCTYPE_H

#include "base/buffer.h"

/* Whether the page is in quirks mode: it starts with no document type, or with an old one. */
bool html_is_quirky(Slice page);

#endif
