/* The state of the standard's tree construction, and the steps that its insertion modes share.
 *
 * There are no modes for a page's head or for what follows its body: all that a head can hold is
 * unseen, and so the rules for the body give the same text. A template is parsed as a body too. */
#ifndef DEDUP_INPUT_HTML_BUILDER_H
#define DEDUP_INPUT_HTML_BUILDER_H

#include "input/html/formatting.h"
#include "input/html/markup.h"

typedef enum {
    IN_BODY,
    IN_TABLE,
    IN_COLUMN_GROUP,
    IN_TABLE_BODY,
    IN_ROW,
    IN_CELL, /* or in a caption */
    IN_SELECT,
    IN_SELECT_IN_TABLE,
} InsertionMode;

/* What a mode returns for a token. */
typedef enum { TOKEN_DONE, TOKEN_AGAIN } TokenFate;

typedef struct {
    Slice rest; /* of the page */
    PageTree tree;
    FormattingList formatting;
    InsertionMode mode;
    ElementLink form; /* stays set until </form>, even if the element closes */
    bool is_quirky;   /* a table does not end a paragraph */
    bool is_xhtml;    /* any element may close itself, and CDATA is text */
    bool has_content; /* so a frameset can no longer replace the body */
    bool html_has_style, body_has_style;
    Buffer scratch; /* for text and values whose references are replaced */
} PageBuilder;

/* Replaces the references in a token's text. */
void builder_decode(PageBuilder *builder, Slice *text);

/* Whether the attribute has this value, which is given in lower case, in any letter case. */
bool builder_has_value(PageBuilder *builder, const Markup *token, const char *name,
                       const char *value);

/* Returns the type of the HTML element that a start tag opens, unseen if its attributes hide it. */
ElementType builder_type_of(PageBuilder *builder, const Markup *token);

/* Opens the element of a start tag. */
ElementLink builder_push(PageBuilder *builder, const Markup *token);

/* Opens the element of a start tag, and closes it at once. */
void builder_add_void(PageBuilder *builder, const Markup *token);

/* Adds an element for which markup_is_raw holds, taking its contents from the page. */
void builder_add_raw(PageBuilder *builder, const Markup *token);

/* Passes over a line end that comes next in the page. */
void builder_skip_newline(PageBuilder *builder);

/* Sets the mode that the open elements call for. */
void builder_reset_mode(PageBuilder *builder);

#endif
