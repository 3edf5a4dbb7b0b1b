#include "input/html/in_select.h"

#include "input/html/in_body.h"

static void close_if_current(PageTree *tree, Tag tag) {
    if (tree_current(tree)->tag == tag)
        tree_pop(tree);
}

static void close_select(PageBuilder *builder) {
    tree_close(&builder->tree, tree_find(&builder->tree, TAG_SELECT, 0));
    builder_reset_mode(builder);
}

/* Whether the token belongs to what is around the select element, and so closes it. */
static bool is_from_outside(PageBuilder *builder, const Markup *token) {
    Tag tag = token->tag;
    bool starts = token->kind == MARKUP_START;
    if (tag == TAG_INPUT || tag == TAG_KEYGEN || tag == TAG_TEXTAREA)
        return starts;
    return builder->mode == IN_SELECT_IN_TABLE &&
           (tag == TAG_TABLE || tag == TAG_CAPTION ||
            tag_classes(tag) & (IS_SECTION | IS_ROW | IS_CELL)) &&
           (starts || tree_find(&builder->tree, tag, IS_TABLE_SCOPE));
}

TokenFate html_in_select(PageBuilder *builder, const Markup *token) {
    PageTree *tree = &builder->tree;
    Tag tag = token->tag;
    bool starts = token->kind == MARKUP_START;
    if (is_from_outside(builder, token)) {
        close_select(builder);
        return TOKEN_AGAIN;
    }
    if (token->kind == MARKUP_TEXT) {
        tree_add_text(tree, token->text);
    } else if (tag == TAG_SELECT) {
        close_select(builder);
    } else if (tag == TAG_SCRIPT || tag == TAG_TEMPLATE || tag == TAG_HTML) {
        return html_in_body(builder, token);
    } else if (tag == TAG_OPTION || (tag == TAG_OPTGROUP && starts)) {
        close_if_current(tree, TAG_OPTION);
        close_if_current(tree, tag);
        if (starts)
            (void)builder_push(builder, token);
    } else if (tag == TAG_OPTGROUP) {
        tree_close(tree, tree_find(tree, TAG_OPTGROUP, IS_SPECIAL));
    }
    return TOKEN_DONE;
}
