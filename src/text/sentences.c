#include "text/sentences.h"

#include "base/utf8.h"

#include <utf8proc.h>

typedef enum {
    STOP_NONE,
    STOP_BEFORE_SPACE, /* as in "3.5", it ends nothing unless space follows */
    STOP_ALWAYS,       /* of a script that puts no space between sentences */
} StopKind;

static StopKind stop_kind(uint32_t code) {
    switch (code) {
    case '.':
    case '!':
    case '?':
    case 0x0589: /* Armenian */
    case 0x061F: /* Arabic */
    case 0x06D4:
    case 0x0964: /* Indic */
    case 0x0965:
    case 0x104B: /* Burmese */
    case 0x1362: /* Ethiopic */
    case 0x17D4: /* Khmer */
    case 0x2026: /* an ellipsis */
        return STOP_BEFORE_SPACE;
    case 0x3002:
    case 0xFF01:
    case 0xFF1F:
    case 0xFF61:
        return STOP_ALWAYS;
    default:
        return STOP_NONE;
    }
}

static bool closes(uint32_t code) {
    if (code < 0x80)
        return code == '"' || code == '\'' || code == ')' || code == ']';
    utf8proc_category_t category = utf8proc_category((int32_t)code);
    return category == UTF8PROC_CATEGORY_PE || category == UTF8PROC_CATEGORY_PF;
}

/* Returns the end of the white space at `at`: past its last line break, if it has one. */
static size_t end_of_white(Slice text, size_t at) {
    size_t line_start = 0;
    for (; at < text.size && is_white(text.data[at]); at++)
        line_start = is_line_break(text.data[at]) ? at + 1 : line_start;
    return line_start && at < text.size ? line_start : at;
}

size_t sentence_next(Slice text, size_t from) {
    StopKind pending = STOP_NONE;
    for (size_t at = from; at < text.size;) {
        uint8_t byte = (uint8_t)text.data[at];
        if (is_line_break((char)byte) || (pending && is_white((char)byte)))
            return end_of_white(text, at);
        Character character = byte < 0x80 ? (Character){byte, 1, false}
                                          : utf8_read(text.data + at, text.data + text.size);
        StopKind kind = stop_kind(character.code);
        if (pending && !kind && !closes(character.code)) {
            if (pending == STOP_ALWAYS)
                return at;
            pending = STOP_NONE;
        }
        pending = kind > pending ? kind : pending;
        at += character.size;
    }
    return text.size;
}

size_t line_first(Slice text) {
    size_t start = end_of_white(text, 0);
    return start == text.size || (start > 0 && is_line_break(text.data[start - 1])) ? start : 0;
}

size_t line_next(Slice text, size_t from) {
    while (from < text.size && !is_line_break(text.data[from]))
        from++;
    return end_of_white(text, from);
}
