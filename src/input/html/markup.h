/* Cuts HTML into tags and text, where the standard's tokeniser does. Nothing is copied or decoded,
 * so it serves a page in any encoding that extends ASCII, and the page needs no padding. */
#ifndef DEDUP_INPUT_HTML_MARKUP_H
#define DEDUP_INPUT_HTML_MARKUP_H

#include "input/html/tags.h"

typedef enum {
    MARKUP_TEXT,
    MARKUP_CDATA, /* text in which an ampersand starts no reference */
    MARKUP_START,
    MARKUP_END,
    MARKUP_DOCTYPE,
    MARKUP_COMMENT, /* or anything else that is passed over */
} MarkupKind;

typedef struct {
    MarkupKind kind;
    Slice text; /* a tag's name, or the contents of anything else */
    /* Of a tag: */
    Tag tag;
    bool is_self_closing;
    Slice attributes;
    Slice hidden, style; /* the values of these attributes; NULL data where there is none */
} Markup;

typedef struct {
    Slice name, value;
} Attribute;

static inline bool is_html_space(char byte) {
    return byte == ' ' || byte == '\n' || byte == '\t' || byte == '\r' || byte == '\f';
}

Slice html_skip_space(Slice text);

/* Takes the next token from the rest of a page, which is not empty. */
void markup_take(Slice *rest, bool allows_cdata, Markup *token);

/* Whether the element holds text in which there are no tags. */
bool markup_is_raw(Tag tag);

/* Takes the contents of such an element, which `start` began, and its end tag. */
Slice markup_take_raw(Slice *rest, const Markup *start);

/* Takes the next of a tag's attributes, or returns false if none is left. */
bool markup_take_attribute(Slice *rest, Attribute *attribute);

/* Returns the first value of an attribute that is named in lower case; NULL data if it has none. */
Slice markup_attribute(const Markup *token, const char *name);

/* Whether the names are equal in any letter case. */
bool markup_names_match(Slice a, Slice b);

#endif
