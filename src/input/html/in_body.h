/* The standard's insertion mode "in body", on which all the others fall back. */
#ifndef DEDUP_INPUT_HTML_IN_BODY_H
#define DEDUP_INPUT_HTML_IN_BODY_H

#include "input/html/builder.h"

TokenFate html_in_body(PageBuilder *builder, const Markup *token);

#endif
