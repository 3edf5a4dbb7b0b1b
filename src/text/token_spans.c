/* The text is folded a stride at a time, only to count its tokens. A stride that holds a wanted one
 * is folded again in shorter ones, down to the smallest parts that normalisation allows. */
#include "text/token_spans.h"

#include "base/utf8.h"
#include "text/symbols.h"
#include "text/tokeniser.h"

enum { STRIDE = 512, STRIDE_DIVISOR = 8 };

struct TokenLocator {
    TokenMode mode;
    Tokeniser tokeniser;
    SignTable *signs; /* under TOKENS_SYMBOLS */

    const char *text;
    const Numbers *tokens;
    TokenSpan *spans;
    size_t next; /* the first of `tokens` that has not ended */
    /* The number of the token that began last, which starts below 0. Under TOKENS_CHARS a space is
     * counted before every word, and it starts lower still, as the first word has none. */
    int64_t latest;
    bool is_in_word; /* the text that was folded last ends in one */
};

TokenLocator *token_locator_new(TokenMode mode, bool folds_accents, Kernel kernel,
                                Failure *failure) {
    TokenLocator *locator = memory_zeroed(1, sizeof *locator, failure);
    if (!locator)
        return NULL;
    locator->mode = mode;
    if (!tokeniser_init(&locator->tokeniser, mode == TOKENS_CODE, kernel, failure) ||
        (mode == TOKENS_SYMBOLS &&
         !(locator->signs = memory_zeroed(1, sizeof(SignTable), failure)))) {
        token_locator_free(locator);
        return NULL;
    }
    locator->tokeniser.normaliser.folds_accents = folds_accents;
    return locator;
}

void token_locator_free(TokenLocator *locator) {
    if (!locator)
        return;
    tokeniser_free(&locator->tokeniser);
    free(locator->signs);
    free(locator);
}

/* Returns the number of the first wanted token that may yet begin or go on, or else INT64_MAX. */
static int64_t next_wanted(TokenLocator *locator) {
    const Numbers *tokens = locator->tokens;
    while (locator->next < tokens->count &&
           (int64_t)tokens->items[locator->next] < locator->latest + !locator->is_in_word)
        locator->next++;
    return locator->next < tokens->count ? (int64_t)tokens->items[locator->next] : INT64_MAX;
}

static bool starts_character(char byte) {
    return byte != ' ' && (uint8_t)byte >> 6 != 2;
}

/* Returns how many tokens begin in the folded text, which is not empty. */
static int64_t count_folded(const TokenLocator *locator) {
    const char *folded = locator->tokeniser.folded.data;
    size_t size = locator->tokeniser.folded.size;
    int64_t count = folded[0] != ' ' && !locator->is_in_word;
#pragma omp simd reduction(+ : count)
    for (size_t i = 1; i < size; i++)
        count += (folded[i] != ' ') & (folded[i - 1] == ' ');
    for (size_t i = 0; locator->mode == TOKENS_CHARS && i < size; i++)
        count += starts_character(folded[i]);
    return count;
}

static void begin_token(TokenLocator *locator, TokenSpan span) {
    locator->latest++;
    locator->is_in_word = true;
    if (next_wanted(locator) == locator->latest)
        locator->spans[locator->next] = span;
}

/* Gives the tokens in the folded text the span of `part`, which it was folded from. */
static void place_folded(TokenLocator *locator, Slice part) {
    size_t start = (size_t)(part.data - locator->text), end = start + part.size;
    const Buffer *folded = &locator->tokeniser.folded;
    for (size_t i = 0; i < folded->size; i++) {
        if (folded->data[i] == ' ') {
            locator->is_in_word = false;
            continue;
        }
        if (!locator->is_in_word)
            begin_token(locator, (TokenSpan){start, start});
        if (locator->mode == TOKENS_CHARS && starts_character(folded->data[i]))
            begin_token(locator, (TokenSpan){start, start});
        if (next_wanted(locator) == locator->latest)
            locator->spans[locator->next].end = end;
    }
}

static bool fold_anew(Tokeniser *tokeniser, Slice piece, Failure *failure) {
    tokeniser->folded.size = 0;
    return tokeniser_add(tokeniser, piece, failure);
}

static bool place_by_parts(TokenLocator *locator, Slice stride, Failure *failure) {
    Tokeniser *tokeniser = &locator->tokeniser;
    for (Slice part; stride.size > 0;) {
        size_t size = utf8_read(stride.data, stride.data + stride.size).size;
        if (!tokeniser_take(tokeniser, &stride, size, &part, failure) ||
            !fold_anew(tokeniser, part, failure))
            return false;
        place_folded(locator, part);
    }
    return true;
}

// NOLINTNEXTLINE(misc-no-recursion): the stride shrinks
static bool place_words(TokenLocator *locator, Slice text, size_t size, Failure *failure) {
    Tokeniser *tokeniser = &locator->tokeniser;
    const Buffer *folded = &tokeniser->folded;
    for (Slice stride; text.size > 0 && next_wanted(locator) != INT64_MAX;) {
        unsigned state = tokeniser->state;
        if (!tokeniser_take(tokeniser, &text, utf8_next_start(text.data, text.size, size), &stride,
                            failure) ||
            !fold_anew(tokeniser, stride, failure))
            return false;
        if (folded->size == 0)
            continue;
        int64_t latest = locator->latest + count_folded(locator);
        if (latest < next_wanted(locator)) {
            locator->latest = latest;
            locator->is_in_word = folded->data[folded->size - 1] != ' ';
            continue;
        }
        tokeniser->state = state;
        if (!(size > STRIDE_DIVISOR ? place_words(locator, stride, size / STRIDE_DIVISOR, failure)
                                    : place_by_parts(locator, stride, failure)))
            return false;
    }
    return true;
}

/* Places the symbols and the words between them, and leaves in `text` what follows the last. */
static bool place_symbols(TokenLocator *locator, Slice *text, Failure *failure) {
    Tokeniser *tokeniser = &locator->tokeniser;
    SymbolFinder finder = symbols_in(locator->signs, *text);
    for (Symbol symbol; next_wanted(locator) != INT64_MAX && symbol_next(&finder, &symbol);) {
        Slice between = {text->data, (size_t)(symbol.span.data - text->data)};
        if (!place_words(locator, between, STRIDE, failure))
            return false;
        tokeniser->folded.size = 0;
        if (!tokeniser_add_folded(tokeniser, (Slice){symbol.sign.text, symbol.sign.size}, failure))
            return false;
        place_folded(locator, symbol.span);
        const char *rest = symbol.span.data + symbol.span.size;
        *text = (Slice){rest, (size_t)(finder.end - rest)};
    }
    return true;
}

bool token_locator_run(TokenLocator *locator, Slice text, const Numbers *tokens, TokenSpan *spans,
                       Failure *failure) {
    tokeniser_reset(&locator->tokeniser);
    locator->text = text.data;
    locator->tokens = tokens;
    locator->spans = spans;
    locator->next = 0;
    locator->latest = locator->mode == TOKENS_CHARS ? -2 : -1;
    locator->is_in_word = false;
    for (size_t i = 0; i < tokens->count; i++)
        spans[i] = (TokenSpan){text.size, text.size};
    return (!locator->signs || text.size == 0 || place_symbols(locator, &text, failure)) &&
           place_words(locator, text, STRIDE, failure);
}
