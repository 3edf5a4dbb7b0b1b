/* The text that a browser shows of a page, by the parsing rules of the WHATWG HTML standard.
 *
 *     bytes -> page_encoding -> markup -> in_body, in_table, in_select, in_foreign -> tree -> text
 *
 * Scripts count as enabled but are not run, and no style sheet is read. */
#ifndef DEDUP_INPUT_HTML_VISIBLE_TEXT_H
#define DEDUP_INPUT_HTML_VISIBLE_TEXT_H

#include "base/buffer.h"

/* Indexes and plans record this. Raise it when the words of any page change. 0 was libxml2. */
enum { HTML_READER_VERSION = 1 };

/* Appends the visible text of a page to `text`, in UTF-8, with a line end where an element
 * separates words. The page needs no padding, and is in the encoding that its mark or its markup
 * declares. `is_guess` is set if that does not fit or is not declared, so that bytes which are not
 * UTF-8 were taken for Windows-1252. FAILURE_INPUT means a page past a limit, and has only the
 * cause. */
bool html_visible_text(Slice page, Buffer *text, bool *is_guess, Failure *failure);

/* The same for a page that is known to be in UTF-8, whatever it declares. */
bool html_visible_text_of_utf8(Slice page, Buffer *text, bool *is_guess, Failure *failure);

#endif
