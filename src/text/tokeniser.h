/* Text to folded text: its normalised tokens, with one or more spaces between them. */
#ifndef DEDUP_TEXT_TOKENISER_H
#define DEDUP_TEXT_TOKENISER_H

#include "text/split_kernel.h"
#include "text/unicode.h"

typedef struct {
    const TextKernel *kernel;
    bool is_code;
    Normaliser normaliser;
    struct Glyph *glyphs;
    Buffer folded; /* the result, with TEXT_PADDING bytes of room past its size */
    unsigned state;
    bool saw_stray_byte;
} Tokeniser;

/* Call tokeniser_free whatever it returns. */
bool tokeniser_init(Tokeniser *tokeniser, bool is_code, Kernel kernel, Failure *failure);
void tokeniser_free(Tokeniser *tokeniser);

/* Starts a document. */
void tokeniser_reset(Tokeniser *tokeniser);

/* Takes the first piece off a text: about a window of it, cut where normalisation allows. */
bool tokeniser_next_piece(Tokeniser *tokeniser, Slice *text, Slice *piece, Failure *failure);

/* Takes a piece of at least `size` bytes, which end with a character, and as few more as it can. */
bool tokeniser_take(Tokeniser *tokeniser, Slice *text, size_t size, Slice *piece, Failure *failure);

/* Appends a piece to the folded text. Between pieces the caller may take whole tokens off its
 * front; the last one may go on in the next piece. */
bool tokeniser_add(Tokeniser *tokeniser, Slice piece, Failure *failure);

/* Appends tokens that are folded already, with spaces between them, and ends the last. At least
 * TEXT_TOKEN_BYTES may be read at `tokens`, and no more are appended. */
enum { TEXT_TOKEN_BYTES = 16 };
bool tokeniser_add_folded(Tokeniser *tokeniser, Slice tokens, Failure *failure);

#endif
