#include "text/preview.h"

#include "base/utf8.h"
#include "text/word_count.h"

#include <utf8proc.h>

enum { ELLIPSIS = 0x2026, MAX_PLACEHOLDER_BYTES = 64 };

/* A space, a character and the ellipsis. */
enum { STEP_BYTES = 1 + 4 + 3 };

static bool is_gap(uint32_t code) {
    return code == ' ' || (code >= '\t' && code <= '\r') || code == 0x85 || code == 0xA0 ||
           code == 0x2028 || code == 0x2029 || code == 0x3000;
}

size_t preview_write(char *line, size_t width, Slice text) {
    size_t size = 0, columns = 0;
    bool owes_space = false;
    for (const char *at = text.data, *end = at + text.size; at < end;) {
        Character character =
            (uint8_t)*at < 0x80 ? (Character){(uint8_t)*at, 1, false} : utf8_read(at, end);
        at += character.size;
        if (is_gap(character.code)) {
            owes_space = size > 0;
            continue;
        }
        columns += owes_space;
        columns += character.code < 0x80 ? 1 : (size_t)utf8proc_charwidth((int32_t)character.code);
        if (columns >= width || size + STEP_BYTES > 4 * width) {
            size += utf8_write(line + size, ELLIPSIS);
            break;
        }
        if (owes_space)
            line[size++] = ' ';
        size += utf8_write(line + size, character.code);
        owes_space = false;
    }
    return size;
}

Slice preview_make(Preview *preview, Slice text) {
    preview->size = preview_write(preview->text, PREVIEW_COLUMNS, text);
    return preview_text(preview);
}

bool may_be_placeholder(Slice text) {
    return text.size <= MAX_PLACEHOLDER_BYTES &&
           words_at_least(text, PLACEHOLDER_WORDS) < PLACEHOLDER_WORDS;
}
