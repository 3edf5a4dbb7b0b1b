#include "input/html/builder.h"

#include "input/byte_search.h"
#include "input/html/references.h"

static Slice decoded(PageBuilder *builder, Slice text, bool is_attribute) {
    PageTree *tree = &builder->tree;
    if (text.size && !tree->has_failed)
        tree->has_failed =
            !html_replace_references(&text, is_attribute, &builder->scratch, tree->failure);
    return text;
}

void builder_decode(PageBuilder *builder, Slice *text) {
    *text = decoded(builder, *text, false);
}

bool builder_has_value(PageBuilder *builder, const Markup *token, const char *name,
                       const char *value) {
    return slice_is_loosely(decoded(builder, markup_attribute(token, name), true), value);
}

/* Takes the text before the first `stop`, trimmed, and that byte too. */
static Slice take_until(Slice *rest, char stop) {
    const char *found = memchr(rest->data, stop, rest->size);
    Slice taken = found ? slice_between(rest->data, found) : *rest;
    *rest = slice_after(*rest, taken.size + (found != NULL));
    return slice_trim(taken);
}

/* Whether the declaration of `display` that wins in a style attribute is `none`. */
static bool displays_none(Slice style) {
    bool is_none = false;
    bool is_important = false;
    while (style.size) {
        Slice declaration = take_until(&style, ';');
        if (!slice_is_loosely(take_until(&declaration, ':'), "display"))
            continue;
        Slice value = take_until(&declaration, '!');
        if (declaration.size || !is_important)
            is_none = slice_is_loosely(value, "none");
        is_important |= declaration.size > 0;
    }
    return is_none;
}

ElementType builder_type_of(PageBuilder *builder, const Markup *token) {
    ElementType type = {token->tag, tag_classes(token->tag), token->text};
    /* A browser shows a shadow root, and its search opens what is hidden until found. */
    if (token->tag == TAG_TEMPLATE && markup_attribute(token, "shadowrootmode").data)
        type.classes &= ~(unsigned)IS_UNSEEN;
    if ((token->hidden.data && !slice_is_loosely(token->hidden, "until-found")) ||
        displays_none(decoded(builder, token->style, true)))
        type.classes |= IS_UNSEEN;
    return type;
}

ElementLink builder_push(PageBuilder *builder, const Markup *token) {
    return tree_push(&builder->tree, builder_type_of(builder, token));
}

void builder_add_void(PageBuilder *builder, const Markup *token) {
    if (builder_push(builder, token).serial)
        tree_pop(&builder->tree);
}

void builder_add_raw(PageBuilder *builder, const Markup *token) {
    PageTree *tree = &builder->tree;
    if (!builder_push(builder, token).serial)
        return;
    if (!(builder->is_xhtml && token->is_self_closing)) {
        Slice text = markup_take_raw(&builder->rest, token);
        tree_add_text(tree, token->tag == TAG_TEXTAREA ? decoded(builder, text, false) : text);
    }
    tree_pop(tree);
}

void builder_skip_newline(PageBuilder *builder) {
    builder->rest = slice_after(builder->rest, slice_starts(builder->rest, "\r"));
    builder->rest = slice_after(builder->rest, slice_starts(builder->rest, "\n"));
}

void builder_reset_mode(PageBuilder *builder) {
    PageTree *tree = &builder->tree;
    const ElementType *type =
        tree_at(tree, tree_find_class(tree, IS_TABLE_SCOPE | IS_TABLE_PART, 0));
    if (type->classes & IS_CELL || type->tag == TAG_CAPTION)
        builder->mode = IN_CELL;
    else if (type->classes & (IS_ROW | IS_SECTION))
        builder->mode = type->tag == TAG_TR ? IN_ROW : IN_TABLE_BODY;
    else if (type->tag == TAG_TABLE || type->tag == TAG_COLGROUP)
        builder->mode = type->tag == TAG_TABLE ? IN_TABLE : IN_COLUMN_GROUP;
    else
        builder->mode = IN_BODY;
    if (tree_find(tree, TAG_SELECT, IS_TABLE_SCOPE))
        builder->mode = builder->mode == IN_BODY ? IN_SELECT : IN_SELECT_IN_TABLE;
}
