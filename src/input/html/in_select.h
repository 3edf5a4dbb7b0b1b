/* The standard's insertion modes "in select" and "in select in table", in which most tags are
 * ignored. Browsers have lately begun to keep those tags; the text between them is the same. */
#ifndef DEDUP_INPUT_HTML_IN_SELECT_H
#define DEDUP_INPUT_HTML_IN_SELECT_H

#include "input/html/builder.h"

TokenFate html_in_select(PageBuilder *builder, const Markup *token);

#endif
