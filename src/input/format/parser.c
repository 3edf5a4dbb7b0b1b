#include "input/format/parser.h"

#include "input/stream/utf16_32.h"

bool parser_init(Parser *parser, const InputOptions *options, Failure *failure) {
    *parser = (Parser){.options = options, .unescape = unescape_for(options->kernel)};
    parser->arena.block_size = options->batch_bytes + options->batch_bytes / 4 + KIB;
    if (!charset_open(&parser->charset, options->encoding, failure))
        return false;
    parser->hides_backslash = charset_hides_backslash(&parser->charset, parser->leads);
    return true;
}

void parser_clear(Parser *parser) {
    size_t usual = parser->options->batch_bytes;
    arena_clear(&parser->arena);
    buffer_recycle(&parser->joined, usual);
    buffer_recycle(&parser->scratch, usual);
    for (size_t i = 0; i < CHAT_DEPTH; i++)
        buffer_recycle(&parser->nested[i], usual / CHAT_DEPTH);
    if (parser->members.capacity * sizeof(JsonMember) > usual) {
        free(parser->members.items);
        parser->members = (JsonMembers){0};
    }
    parser->count = 0;
    FieldNames *names = &parser->fields.names;
    parser->fields.found = parser->fields.missed = 0;
    names->size = names->count = names->outer_count = 0;
}

void parser_free(Parser *parser) {
    charset_close(&parser->charset);
    arena_free(&parser->arena);
    buffer_free(&parser->joined);
    buffer_free(&parser->scratch);
    buffer_free(&parser->header);
    for (size_t i = 0; i < CHAT_DEPTH; i++)
        buffer_free(&parser->nested[i]);
    free(parser->members.items);
    free(parser->cells.items);
    free(parser->columns.texts);
    free(parser->documents);
}

bool parser_decode(Parser *parser, Encoding encoding, Slice *bytes, Failure *failure) {
    if (encoding == ENCODING_NAMED) {
        bool is_valid = false;
        if (!charset_decode(&parser->charset, *bytes, &parser->scratch, &is_valid, failure))
            return false;
        if (!is_valid)
            return fail(failure, FAILURE_INPUT,
                        "the text is not valid %s; name its encoding with --encoding",
                        parser->options->encoding);
        *bytes = buffer_slice(&parser->scratch);
    } else if (encoding == ENCODING_UTF8 || !memchr(bytes->data, 0xED, bytes->size)) {
        return true;
    }
    char *copy = arena_copy(&parser->arena, *bytes, failure);
    if (!copy)
        return false;
    arena_take(&parser->arena, SCAN_PADDING); /* it is read while the next text is written */
    if (encoding_is_wide(encoding))
        wide_replace_surrogates(copy, bytes->size);
    bytes->data = copy;
    return true;
}

bool parser_join(Parser *parser, Slice text, Failure *failure) {
    Buffer *joined = &parser->joined;
    return (!joined->size || buffer_append(joined, "\n", 1, failure)) &&
           buffer_append(joined, text.data, text.size, failure);
}

bool parser_keep_joined(Parser *parser, Slice *text, Failure *failure) {
    text->data = arena_copy(&parser->arena, buffer_slice(&parser->joined), failure);
    text->size = parser->joined.size;
    parser->joined.size = 0;
    return text->data != NULL;
}
