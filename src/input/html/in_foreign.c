#include "input/html/in_foreign.h"

/* Whether an element of these classes takes the token as HTML. */
static bool takes_as_html(unsigned classes, const Markup *token) {
    if (!(classes & IS_FOREIGN))
        return true;
    return token->kind != MARKUP_END &&
           (classes & HOLDS_HTML || (classes & IS_ANNOTATION && token->tag == TAG_SVG) ||
            (classes & HOLDS_MATH_TEXT && token->tag != TAG_MGLYPH &&
             token->tag != TAG_MALIGNMARK));
}

static bool breaks_out(const Markup *token) {
    if (token->kind == MARKUP_END)
        return token->tag == TAG_BR || token->tag == TAG_P;
    if (token->tag == TAG_FONT)
        return markup_attribute(token, "color").data || markup_attribute(token, "face").data ||
               markup_attribute(token, "size").data;
    return tag_classes(token->tag) & IS_BREAKOUT;
}

/* Returns the classes of an SVG or MathML element in which HTML may go on, else 0. */
static unsigned integration_classes(PageBuilder *builder, const Markup *token, bool is_svg) {
    const unsigned boundary = IS_SPECIAL | IS_SCOPE;
    Tag tag = token->tag;
    if (is_svg)
        return tag == TAG_FOREIGNOBJECT || tag == TAG_DESC || tag == TAG_TITLE
                   ? boundary | HOLDS_HTML
                   : 0;
    if (tag == TAG_MI || tag == TAG_MO || tag == TAG_MN || tag == TAG_MS || tag == TAG_MTEXT)
        return boundary | HOLDS_MATH_TEXT;
    if (tag != TAG_ANNOTATION_XML)
        return 0;
    bool is_html = builder_has_value(builder, token, "encoding", "text/html") ||
                   builder_has_value(builder, token, "encoding", "application/xhtml+xml");
    return boundary | IS_ANNOTATION | (is_html ? HOLDS_HTML : 0U);
}

static void start_tag(PageBuilder *builder, const Markup *token) {
    unsigned language = tree_current(&builder->tree)->classes & IS_FOREIGN;
    ElementType type = builder_type_of(builder, token);
    type.tag = TAG_OTHER;
    type.classes &= IS_INLINE | IS_UNSEEN;
    type.classes |= language | integration_classes(builder, token, language == IS_SVG);
    if (tree_push(&builder->tree, type).serial && token->is_self_closing)
        tree_pop(&builder->tree);
}

static bool end_tag(PageTree *tree, Slice name) {
    for (size_t level = tree->depth - 1; tree_at(tree, level)->classes & IS_FOREIGN; level--) {
        Slice own = tree_at(tree, level)->name;
        tree_spend(tree, 1 + least(name.size, own.size));
        if (markup_names_match(own, name)) {
            tree_close(tree, level);
            return true;
        }
    }
    return false;
}

bool html_in_foreign(PageBuilder *builder, const Markup *token) {
    PageTree *tree = &builder->tree;
    if (takes_as_html(tree_current(tree)->classes, token))
        return false;
    if (token->kind == MARKUP_TEXT) {
        builder->has_content = builder->has_content || html_skip_space(token->text).size > 0;
        tree_add_text(tree, token->text);
        return true;
    }
    if (breaks_out(token)) {
        while (tree_current(tree)->classes & IS_FOREIGN &&
               !(tree_current(tree)->classes & (HOLDS_HTML | HOLDS_MATH_TEXT)))
            tree_pop(tree);
        return false;
    }
    if (token->kind == MARKUP_END)
        return end_tag(tree, token->text);
    start_tag(builder, token);
    return true;
}
