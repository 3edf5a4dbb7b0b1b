/* What each character is to the rules of `--tokens symbols`, going by its normal form. */
#ifndef DEDUP_TEXT_SYMBOL_TABLE_H
#define DEDUP_TEXT_SYMBOL_TABLE_H

#include "base/buffer.h"

typedef enum {
    SIGN_EDGE, /* no character: the start or end of the text */
    SIGN_SPACE,
    SIGN_SILENT, /* a combining mark, or a character that normalisation drops */
    SIGN_DIGIT,
    SIGN_VARIABLE, /* a Latin or Greek letter */
    SIGN_LETTER,   /* any other, and a ligature */
    SIGN_SOLO,     /* a letter of a script without spaces */
    SIGN_COMMA,
    SIGN_PUNCTUATION, /* any other that never counts */

    /* These count in some places. */
    SIGN_DASH,
    SIGN_STAR,
    SIGN_SLASH,
    SIGN_POINT,
    SIGN_COLON,
    SIGN_MIDDLE_DOT,
    SIGN_BANG,
    SIGN_PRIME,
    SIGN_OPEN,
    SIGN_CLOSE,

    /* These always count. */
    SIGN_OPERATOR,
    SIGN_UNIT,     /* of money, or % and its like */
    SIGN_PICTURE,  /* an emoji, or any other symbol */
    SIGN_COMPOUND, /* several tokens in one character: a fraction, or degrees Celsius */
} SignKind;

enum { SIGN_TEXT_BYTES = 16, SIGN_SLOTS = 4096 };

/* The combining stroke that negates an operator. */
enum { SIGN_NEGATION = 0x338 };

typedef struct {
    char text[SIGN_TEXT_BYTES]; /* the tokens that it makes if it counts, with spaces between */
    uint32_t code;
    uint8_t kind, size;
    uint8_t symbols; /* how many of those tokens are not words */
    bool is_superscript;
} Sign;

/* A cache. Zeroed, it is ready. */
typedef struct {
    Sign slots[SIGN_SLOTS];
} SignTable;

Sign sign_describe(uint32_t code);

/* The result lasts until the next call. */
static inline const Sign *sign_of(SignTable *table, uint32_t code) {
    Sign *sign = &table->slots[(code ^ code >> 12 << 7) % SIGN_SLOTS];
    if (sign->code != code || sign->kind == SIGN_EDGE)
        *sign = sign_describe(code);
    return sign;
}

/* Returns the one spelling of a normalised mark that has several, such as - for every dash. */
uint32_t sign_spelling(uint32_t code);

static inline bool sign_is_superscript(uint32_t code) {
    return code == 0xB2 || code == 0xB3 || code == 0xB9 || code == 0x2070 ||
           (code >= 0x2074 && code <= 0x207B) || code == 0x207F;
}

#endif
