#include "input/html/in_table.h"

#include "input/html/in_body.h"

static bool is_start(const Markup *token, unsigned classes) {
    return token->kind == MARKUP_START && tag_classes(token->tag) & classes;
}

/* Whether it is the end tag of the innermost table, or of a part of that table which is open. */
static bool ends_open_part(PageBuilder *builder, const Markup *token) {
    return token->kind == MARKUP_END &&
           (token->tag == TAG_TABLE || tag_classes(token->tag) & IS_TABLE_PART) &&
           tree_find(&builder->tree, token->tag, IS_TABLE_SCOPE);
}

/* Whether the token closes the part of the table that is open, unless that part can hold it. */
static bool closes_part(PageBuilder *builder, const Markup *token) {
    return is_start(token, IS_TABLE_PART) || ends_open_part(builder, token);
}

/* Closes all inside the innermost element of these classes, or else inside the table. */
static void close_inside(PageTree *tree, unsigned classes) {
    tree_close(tree, tree_find_class(tree, classes | IS_TABLE_SCOPE, 0) + 1);
}

/* Closes the innermost part of the table, with all that is inside it. The token is done if it is
 * that part's own end tag. */
static TokenFate close_part(PageBuilder *builder, const Markup *token) {
    PageTree *tree = &builder->tree;
    size_t level = tree_find_class(tree, IS_TABLE_PART, IS_TABLE_SCOPE);
    const ElementType part = *tree_at(tree, level);
    tree_close(tree, level);
    if (part.classes & IS_CELL || part.tag == TAG_CAPTION)
        formatting_clear_to_marker(&builder->formatting);
    builder_reset_mode(builder);
    return token->kind == MARKUP_END && token->tag == part.tag ? TOKEN_DONE : TOKEN_AGAIN;
}

/* Opens a part of the table: the token's own if `is_own`, or else an implied one. */
static TokenFate open_part(PageBuilder *builder, const Markup *token, bool is_own, Tag implied,
                           InsertionMode mode) {
    if (is_own)
        (void)builder_push(builder, token);
    else
        (void)tree_push(&builder->tree, element_type_of(implied));
    if (mode == IN_CELL)
        formatting_add_marker(&builder->formatting, &builder->tree);
    builder->mode = mode;
    return is_own ? TOKEN_DONE : TOKEN_AGAIN;
}

static TokenFate start_part(PageBuilder *builder, const Markup *token) {
    close_inside(&builder->tree, 0);
    if (token->tag == TAG_CAPTION)
        return open_part(builder, token, true, TAG_CAPTION, IN_CELL);
    if (token->tag == TAG_COLGROUP || token->tag == TAG_COL)
        return open_part(builder, token, token->tag == TAG_COLGROUP, TAG_COLGROUP, IN_COLUMN_GROUP);
    return open_part(builder, token, is_start(token, IS_SECTION), TAG_TBODY, IN_TABLE_BODY);
}

TokenFate html_in_table(PageBuilder *builder, const Markup *token) {
    PageTree *tree = &builder->tree;
    const ElementType *current = tree_current(tree);
    bool starts = token->kind == MARKUP_START;
    if (token->kind == MARKUP_TEXT && html_skip_space(token->text).size == 0 &&
        (current->tag == TAG_TABLE || current->classes & (IS_SECTION | IS_ROW)))
        return TOKEN_DONE;
    if (is_start(token, IS_TABLE_PART))
        return start_part(builder, token);
    if (token->tag == TAG_TABLE) {
        tree_close(tree, tree_find(tree, TAG_TABLE, IS_TABLE_SCOPE));
        builder_reset_mode(builder);
        return starts ? TOKEN_AGAIN : TOKEN_DONE;
    }
    if (tag_classes(token->tag) & IS_TABLE_PART)
        return TOKEN_DONE;
    if (starts && token->tag == TAG_INPUT && builder_has_value(builder, token, "type", "hidden")) {
        builder_add_void(builder, token);
    } else if (starts && token->tag == TAG_FORM) {
        if (!builder->form.serial && !tree->open[TAG_TEMPLATE]) {
            builder->form = builder_push(builder, token);
            tree_close(tree, tree_find_link(tree, builder->form, 0));
        }
    } else {
        tree->is_fostering = token->tag != TAG_TEMPLATE;
        (void)html_in_body(builder, token);
        tree->is_fostering = false;
    }
    return TOKEN_DONE;
}

TokenFate html_in_column_group(PageBuilder *builder, Markup *token) {
    if (token->kind == MARKUP_TEXT && (token->text = html_skip_space(token->text)).size == 0)
        return TOKEN_DONE;
    if (token->tag == TAG_TEMPLATE || (token->kind == MARKUP_START && token->tag == TAG_HTML))
        return html_in_body(builder, token);
    return token->tag == TAG_COL ? TOKEN_DONE : close_part(builder, token);
}

TokenFate html_in_table_body(PageBuilder *builder, const Markup *token) {
    if (is_start(token, IS_ROW | IS_CELL)) {
        close_inside(&builder->tree, IS_SECTION);
        return open_part(builder, token, token->tag == TAG_TR, TAG_TR, IN_ROW);
    }
    return closes_part(builder, token) ? close_part(builder, token) : html_in_table(builder, token);
}

TokenFate html_in_row(PageBuilder *builder, const Markup *token) {
    if (is_start(token, IS_CELL)) {
        close_inside(&builder->tree, IS_ROW);
        return open_part(builder, token, true, token->tag, IN_CELL);
    }
    return closes_part(builder, token) ? close_part(builder, token) : html_in_table(builder, token);
}

TokenFate html_in_cell(PageBuilder *builder, const Markup *token) {
    return closes_part(builder, token) ? close_part(builder, token) : html_in_body(builder, token);
}
