#include "input/html/visible_text.h"

#include "input/byte_search.h"
#include "input/html/doctype.h"
#include "input/html/in_body.h"
#include "input/html/in_foreign.h"
#include "input/html/in_select.h"
#include "input/html/in_table.h"
#include "input/html/page_encoding.h"
#include "input/input.h"

static TokenFate apply_mode(PageBuilder *builder, Markup *token) {
    switch (builder->mode) {
    case IN_BODY:
        return html_in_body(builder, token);
    case IN_TABLE:
        return html_in_table(builder, token);
    case IN_COLUMN_GROUP:
        return html_in_column_group(builder, token);
    case IN_TABLE_BODY:
        return html_in_table_body(builder, token);
    case IN_ROW:
        return html_in_row(builder, token);
    case IN_CELL:
        return html_in_cell(builder, token);
    default:
        return html_in_select(builder, token);
    }
}

static void process(PageBuilder *builder, Markup *token) {
    while (!builder->tree.has_failed && !html_in_foreign(builder, token) &&
           apply_mode(builder, token) == TOKEN_AGAIN)
        tree_spend(&builder->tree, 1);
}

static void take_token(PageBuilder *builder) {
    const PageTree *tree = &builder->tree;
    Markup token;
    markup_take(&builder->rest, builder->is_xhtml || tree_current(tree)->classes & IS_FOREIGN,
                &token);
    if (token.kind == MARKUP_COMMENT || token.kind == MARKUP_DOCTYPE || token.text.size == 0)
        return;
    if (token.kind == MARKUP_TEXT)
        builder_decode(builder, &token.text);
    if (token.kind == MARKUP_CDATA)
        token.kind = MARKUP_TEXT;
    process(builder, &token);
    bool is_left_open = tree_current(tree)->name.data == token.text.data;
    if (builder->is_xhtml && token.is_self_closing && is_left_open) {
        token.kind = MARKUP_END;
        process(builder, &token);
    }
}

static bool parse(Slice page, Buffer *text, Failure *failure) {
    if (page.size > INPUT_MAX_RECORD_BYTES)
        return fail(failure, FAILURE_INPUT, "the page is over the limit of 1 GiB; split it");
    PageBuilder builder = {.rest = page,
                           .is_quirky = html_is_quirky(page),
                           .is_xhtml = slice_starts(html_skip_space(page), "<?xml")};
    bool ok = tree_init(&builder.tree, page.size, failure);
    while (ok && builder.rest.size && !builder.tree.has_failed)
        take_token(&builder);
    ok = ok && tree_finish(&builder.tree, text);
    tree_free(&builder.tree);
    free(builder.formatting.entries);
    buffer_free(&builder.scratch);
    return ok;
}

static bool read_page(Slice page, bool is_utf8, Buffer *text, bool *is_guess, Failure *failure) {
    Buffer decoded = {0};
    *is_guess = false;
    bool ok = page.size == 0 || (page_make_utf8(&page, is_utf8, &decoded, is_guess, failure) &&
                                 parse(page, text, failure));
    buffer_free(&decoded);
    return ok;
}

bool html_visible_text(Slice page, Buffer *text, bool *is_guess, Failure *failure) {
    return read_page(page, false, text, is_guess, failure);
}

bool html_visible_text_of_utf8(Slice page, Buffer *text, bool *is_guess, Failure *failure) {
    return read_page(page, true, text, is_guess, failure);
}
