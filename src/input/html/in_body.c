#include "input/html/in_body.h"

#include "hash/mix.h"
#include "input/byte_search.h"

static void reopen_formatting(PageBuilder *builder) {
    formatting_reopen(&builder->formatting, &builder->tree);
}

/* Closes the element if it is open within the scope, and returns whether it was. */
static bool close_in_scope(PageTree *tree, Tag tag, unsigned scope) {
    size_t level = tree_find(tree, tag, scope);
    tree_close(tree, level);
    return level > 0;
}

static bool close_paragraph(PageTree *tree) {
    return close_in_scope(tree, TAG_P, IS_SCOPE | IS_BUTTON_SCOPE);
}

static void close_implied(PageTree *tree, Tag except) {
    while (tree_current(tree)->classes & IS_IMPLIED_END && tree_current(tree)->tag != except)
        tree_pop(tree);
}

/* ---- Start tags ---- */

/* Every <html> and <body> adds to the attributes of the first. */
static void start_root(PageBuilder *builder, Markup token) {
    if (builder->tree.open[TAG_TEMPLATE])
        return;
    bool *has_style = token.tag == TAG_HTML ? &builder->html_has_style : &builder->body_has_style;
    if (*has_style)
        token.style = (Slice){0};
    *has_style |= token.style.data != NULL;
    builder->has_content |= token.tag == TAG_BODY;
    builder->is_xhtml |=
        builder_has_value(builder, &token, "xmlns", "http://www.w3.org/1999/xhtml");
    builder->tree.elements[0].type.classes |= builder_type_of(builder, &token).classes & IS_UNSEEN;
}

/* A page of frames has no text of its own. */
static void start_frameset(PageBuilder *builder) {
    if (builder->has_content || builder->tree.open[TAG_TEMPLATE])
        return;
    builder->tree.elements[0].type.classes |= IS_UNSEEN;
    builder->rest.size = 0;
}

static void close_list_item(PageTree *tree, Tag tag) {
    Tag sibling = tag == TAG_LI ? TAG_LI : tag == TAG_DD ? TAG_DT : TAG_DD;
    size_t level = tree->open[tag] || tree->open[sibling] ? tree->depth - 1 : 0;
    for (; level; level--) {
        const ElementType *type = tree_at(tree, level);
        tree_spend(tree, 1);
        if (type->tag == tag || type->tag == sibling)
            break;
        if (type->classes & IS_SPECIAL && type->tag != TAG_ADDRESS && type->tag != TAG_DIV &&
            type->tag != TAG_P)
            return;
    }
    tree_close(tree, level);
}

static void start_form(PageBuilder *builder, const Markup *token) {
    bool is_in_template = builder->tree.open[TAG_TEMPLATE] > 0;
    if (builder->form.serial && !is_in_template)
        return;
    (void)close_paragraph(&builder->tree);
    ElementLink form = builder_push(builder, token);
    if (!is_in_template)
        builder->form = form;
}

/* Returns a hash of the attributes that is the same in any order. */
static uint64_t hash_attributes(const Markup *token) {
    uint64_t sum = 0;
    Slice rest = token->attributes;
    for (Attribute attribute; rest.size && markup_take_attribute(&rest, &attribute);) {
        uint64_t name = 0;
        for (size_t i = 0; i < attribute.name.size; i++)
            name = name * HASH_GOLDEN + (uint8_t)ascii_lower(attribute.name.data[i]);
        sum += hash_bytes(attribute.value.data, attribute.value.size, name);
    }
    return sum;
}

static void start_formatting(PageBuilder *builder, const Markup *token) {
    PageTree *tree = &builder->tree;
    if (token->tag == TAG_A)
        formatting_end_link(&builder->formatting, tree);
    reopen_formatting(builder);
    if (token->tag == TAG_NOBR && tree_find(tree, TAG_NOBR, IS_SCOPE)) {
        if (!formatting_end(&builder->formatting, tree, TAG_NOBR))
            (void)close_in_scope(tree, TAG_NOBR, IS_SPECIAL);
        reopen_formatting(builder);
    }
    /* No two links are ever listed together, so theirs need not be told apart. */
    formatting_push(&builder->formatting, tree, builder_type_of(builder, token),
                    token->tag == TAG_A ? 0 : hash_attributes(token));
}

static void start_foreign(PageBuilder *builder, const Markup *token) {
    ElementType type = builder_type_of(builder, token);
    type.classes |= token->tag == TAG_SVG ? IS_SVG : IS_MATHML;
    type.tag = TAG_OTHER;
    reopen_formatting(builder);
    if (tree_push(&builder->tree, type).serial && token->is_self_closing)
        tree_pop(&builder->tree);
}

static void start_raw(PageBuilder *builder, const Markup *token) {
    builder->has_content |=
        token->tag == TAG_XMP || token->tag == TAG_TEXTAREA || token->tag == TAG_IFRAME;
    if (token->tag == TAG_XMP) {
        (void)close_paragraph(&builder->tree);
        reopen_formatting(builder);
    }
    builder_add_raw(builder, token);
}

/* Handles the start tags that end a paragraph, and returns false for any other. */
static bool start_block(PageBuilder *builder, const Markup *token, unsigned classes) {
    PageTree *tree = &builder->tree;
    Tag tag = token->tag;
    bool is_item = tag == TAG_LI || tag == TAG_DD || tag == TAG_DT;
    bool is_preformatted = tag == TAG_PRE || tag == TAG_LISTING;
    bool is_content = is_item || is_preformatted || tag == TAG_HR || tag == TAG_TABLE;
    if (!is_content && !(classes & (IS_BLOCK | IS_HEADING)) && tag != TAG_P && tag != TAG_PLAINTEXT)
        return false;
    builder->has_content |= is_content;
    if (is_item)
        close_list_item(tree, tag);
    if (tag != TAG_TABLE || !builder->is_quirky)
        (void)close_paragraph(tree);
    if (classes & tree_current(tree)->classes & IS_HEADING)
        tree_pop(tree);
    if (tag == TAG_HR)
        builder_add_void(builder, token);
    else
        (void)builder_push(builder, token);
    if (is_preformatted)
        builder_skip_newline(builder);
    if (tag == TAG_TABLE)
        builder->mode = IN_TABLE;
    if (tag == TAG_PLAINTEXT) {
        reopen_formatting(builder);
        tree_add_text(tree, builder->rest);
        builder->rest.size = 0;
    }
    return true;
}

/* Handles the start tags of elements that hold nothing, and returns false for any other. */
static bool start_void(PageBuilder *builder, const Markup *token) {
    switch (token->tag) {
    case TAG_AREA:
    case TAG_BR:
    case TAG_EMBED:
    case TAG_IMAGE:
    case TAG_IMG:
    case TAG_INPUT:
    case TAG_KEYGEN:
    case TAG_WBR:
        builder->has_content = builder->has_content || token->tag != TAG_INPUT ||
                               !builder_has_value(builder, token, "type", "hidden");
        reopen_formatting(builder);
        builder_add_void(builder, token);
        return true;
    case TAG_BASE:
    case TAG_BASEFONT:
    case TAG_BGSOUND:
    case TAG_LINK:
    case TAG_META:
    case TAG_PARAM:
    case TAG_SOURCE:
    case TAG_TRACK:
        builder_add_void(builder, token);
        return true;
    default:
        return false;
    }
}

static void start_other(PageBuilder *builder, const Markup *token) {
    PageTree *tree = &builder->tree;
    switch (token->tag) {
    case TAG_HTML:
    case TAG_BODY:
        start_root(builder, *token);
        return;
    case TAG_FRAMESET:
        start_frameset(builder);
        return;
    case TAG_HEAD:
    case TAG_FRAME:
        return;
    case TAG_FORM:
        start_form(builder, token);
        return;
    case TAG_SVG:
    case TAG_MATH:
        start_foreign(builder, token);
        return;
    case TAG_TEMPLATE:
        (void)builder_push(builder, token);
        formatting_add_marker(&builder->formatting, tree);
        builder->mode = IN_BODY;
        return;
    case TAG_APPLET:
    case TAG_MARQUEE:
    case TAG_OBJECT:
        builder->has_content = true;
        reopen_formatting(builder);
        (void)builder_push(builder, token);
        formatting_add_marker(&builder->formatting, tree);
        return;
    case TAG_RB:
    case TAG_RTC:
    case TAG_RP:
    case TAG_RT:
        if (tree_find(tree, TAG_RUBY, IS_SCOPE))
            close_implied(tree, token->tag == TAG_RP || token->tag == TAG_RT ? TAG_RTC : TAG_COUNT);
        (void)builder_push(builder, token);
        return;
    case TAG_BUTTON:
        builder->has_content = true;
        (void)close_in_scope(tree, TAG_BUTTON, IS_SCOPE);
        break;
    case TAG_SELECT:
        builder->has_content = true;
        builder->mode = builder->mode == IN_BODY ? IN_SELECT : IN_SELECT_IN_TABLE;
        break;
    case TAG_OPTGROUP:
    case TAG_OPTION:
        if (tree_current(tree)->tag == TAG_OPTION)
            tree_pop(tree);
        break;
    default:
        break;
    }
    reopen_formatting(builder);
    (void)builder_push(builder, token);
}

static void start_tag(PageBuilder *builder, const Markup *token) {
    unsigned classes = tag_classes(token->tag);
    if (classes & IS_FORMATTING)
        start_formatting(builder, token);
    else if (markup_is_raw(token->tag))
        start_raw(builder, token);
    else if (!(classes & IS_TABLE_PART) && !start_block(builder, token, classes) &&
             !start_void(builder, token))
        start_other(builder, token);
}

/* ---- End tags ---- */

static void end_form(PageBuilder *builder) {
    PageTree *tree = &builder->tree;
    if (tree->open[TAG_TEMPLATE]) {
        (void)close_in_scope(tree, TAG_FORM, IS_SCOPE);
        return;
    }
    size_t level = tree_find_link(tree, builder->form, IS_SCOPE);
    builder->form = (ElementLink){0};
    if (level)
        close_implied(tree, TAG_COUNT);
    tree_remove(tree, level);
}

static void end_unknown(PageTree *tree, Slice name) {
    for (size_t level = tree->open[TAG_OTHER] ? tree->depth - 1 : 0; level; level--) {
        const ElementType *type = tree_at(tree, level);
        tree_spend(tree, 1 + least(name.size, type->name.size));
        if (type->classes & IS_SPECIAL)
            return;
        if (!(type->classes & IS_FOREIGN) && markup_names_match(type->name, name)) {
            tree_close(tree, level);
            return;
        }
    }
}

static void end_other(PageBuilder *builder, const Markup *token) {
    PageTree *tree = &builder->tree;
    const Markup bare = {MARKUP_START, .tag = token->tag};
    switch (token->tag) {
    case TAG_P:
        if (!close_paragraph(tree))
            builder_add_void(builder, &bare);
        return;
    case TAG_BR:
        (void)start_void(builder, &bare);
        return;
    case TAG_FORM:
        end_form(builder);
        return;
    case TAG_LI:
        (void)close_in_scope(tree, TAG_LI, IS_SCOPE | IS_LIST_SCOPE);
        return;
    case TAG_BUTTON:
    case TAG_DD:
    case TAG_DT:
    case TAG_LISTING:
    case TAG_PRE:
        (void)close_in_scope(tree, token->tag, IS_SCOPE);
        return;
    case TAG_APPLET:
    case TAG_MARQUEE:
    case TAG_OBJECT:
        if (close_in_scope(tree, token->tag, IS_SCOPE))
            formatting_clear_to_marker(&builder->formatting);
        return;
    case TAG_TEMPLATE:
        if (close_in_scope(tree, TAG_TEMPLATE, 0)) {
            formatting_clear_to_marker(&builder->formatting);
            builder_reset_mode(builder);
        }
        return;
    case TAG_OTHER:
        end_unknown(tree, token->text);
        return;
    default:
        (void)close_in_scope(tree, token->tag, IS_SPECIAL);
    }
}

static void end_tag(PageBuilder *builder, const Markup *token) {
    PageTree *tree = &builder->tree;
    unsigned classes = tag_classes(token->tag);
    if (classes & IS_BLOCK)
        (void)close_in_scope(tree, token->tag, IS_SCOPE);
    else if (classes & IS_HEADING)
        tree_close(tree, tree_find_class(tree, IS_HEADING, IS_SCOPE));
    else if (!(classes & IS_FORMATTING) || !formatting_end(&builder->formatting, tree, token->tag))
        end_other(builder, token);
}

TokenFate html_in_body(PageBuilder *builder, const Markup *token) {
    if (token->kind == MARKUP_START) {
        start_tag(builder, token);
    } else if (token->kind == MARKUP_END) {
        end_tag(builder, token);
    } else {
        builder->has_content = builder->has_content || html_skip_space(token->text).size > 0;
        reopen_formatting(builder);
        tree_add_text(&builder->tree, token->text);
    }
    return TOKEN_DONE;
}
