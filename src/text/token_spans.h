/* Finds where a text's tokens lie in its bytes. The shingler keeps no offsets, since few are ever
 * wanted, so this folds the text again with the same tokeniser. */
#ifndef DEDUP_TEXT_TOKEN_SPANS_H
#define DEDUP_TEXT_TOKEN_SPANS_H

#include "text/shingler.h"

/* The characters that a token was folded from, with the marks and invisible characters that follow
 * them. It is empty for the space between two words under TOKENS_CHARS. */
typedef struct {
    size_t start, end;
} TokenSpan;

/* One thread's scratch space. */
typedef struct TokenLocator TokenLocator;

/* The mode is not TOKENS_AUTO. */
TokenLocator *token_locator_new(TokenMode mode, bool folds_accents, Kernel kernel,
                                Failure *failure);
void token_locator_free(TokenLocator *locator);

/* Sets the span of each of the tokens, which are numbered from 0, rising and distinct. It reads no
 * further than the last of them. */
bool token_locator_run(TokenLocator *locator, Slice text, const Numbers *tokens, TokenSpan *spans,
                       Failure *failure);

#endif
