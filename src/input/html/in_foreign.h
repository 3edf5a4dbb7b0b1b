/* The standard's rules for tokens inside SVG and MathML. */
#ifndef DEDUP_INPUT_HTML_IN_FOREIGN_H
#define DEDUP_INPUT_HTML_IN_FOREIGN_H

#include "input/html/builder.h"

/* Returns false if the token is for the current insertion mode, perhaps after closing elements. */
bool html_in_foreign(PageBuilder *builder, const Markup *token);

#endif
