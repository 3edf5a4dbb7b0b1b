/* HTML's character references: &eacute;, &#233; and &#xE9;. */
#ifndef DEDUP_INPUT_HTML_REFERENCES_H
#define DEDUP_INPUT_HTML_REFERENCES_H

#include "base/buffer.h"

/* Replaces the references in `text`, which then lies in `scratch` if it had any ampersand. */
bool html_replace_references(Slice *text, bool is_attribute, Buffer *scratch, Failure *failure);

#endif
