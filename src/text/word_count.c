#include "text/word_count.h"

uint64_t words_at_least(Slice text, uint64_t most) {
    uint64_t count = 0;
    bool is_in_word = false;
    for (size_t i = 0; i < text.size && count < most; i++) {
        unsigned byte = (uint8_t)text.data[i];
        bool is_alphanumeric = (byte | 0x20) - 'a' < 26 || byte - '0' < 10;
        count += is_alphanumeric && !is_in_word;
        is_in_word = is_alphanumeric || (is_in_word && byte >= 0x80);
    }
    return count;
}

bool words_count(Tokeniser *tokeniser, Slice text, uint64_t most, uint64_t *count,
                 Failure *failure) {
    *count = words_at_least(text, most);
    if (*count == most)
        return true;
    Buffer *folded = &tokeniser->folded;
    tokeniser_reset(tokeniser);
    *count = 0;
    for (Slice piece; text.size > 0 && *count < most;) {
        size_t at = folded->size;
        if (!tokeniser_next_piece(tokeniser, &text, &piece, failure) ||
            !tokeniser_add(tokeniser, piece, failure))
            return false;
        for (; at < folded->size && *count < most; at++)
            *count += folded->data[at] != ' ' && (at == 0 || folded->data[at - 1] == ' ');
        /* The last byte tells whether the next piece goes on with a word. */
        if (folded->size > 1) {
            folded->data[0] = folded->data[folded->size - 1];
            folded->size = 1;
        }
    }
    return true;
}
