/* Stored indexes depend on these kinds. Changing one needs a new token mode. */
#include "text/symbol_table.h"

#include "base/utf8.h"
#include "text/unicode.h"

#include <utf8proc.h>

enum { MINUS_SIGN = 0x2212, FIRST_CYRILLIC = 0x400 };

uint32_t sign_spelling(uint32_t code) {
    if (code == MINUS_SIGN || utf8proc_category((int32_t)code) == UTF8PROC_CATEGORY_PD)
        return '-';
    if (code == 0x2044 || code == 0x2215) /* the fraction and division slashes */
        return '/';
    if (code == 0x2019 || code == 0x2032) /* the apostrophe and the prime */
        return '\'';
    return code == 0x2217 ? '*' : code; /* the asterisk operator */
}

/* For the marks that Unicode's categories do not settle. Returns SIGN_EDGE for the others. */
static SignKind listed_kind(uint32_t code) {
    static const struct {
        uint32_t first, last;
        SignKind kind;
    } ranges[] = {
        {'!', '!', SIGN_BANG},
        {'#', '#', SIGN_PICTURE},
        {'%', '%', SIGN_UNIT},
        {'\'', '\'', SIGN_PRIME},
        {'(', '(', SIGN_OPEN},
        {')', ')', SIGN_CLOSE},
        {'*', '*', SIGN_STAR},
        {',', ',', SIGN_COMMA},
        {'.', '.', SIGN_POINT},
        {'/', '/', SIGN_SLASH},
        {':', ':', SIGN_COLON},
        {'[', '[', SIGN_OPEN},
        {']', ']', SIGN_CLOSE},
        {'^', '^', SIGN_OPERATOR},
        {'{', '{', SIGN_OPEN},
        {'}', '}', SIGN_CLOSE},
        {0xB0, 0xB0, SIGN_UNIT}, /* degrees */
        {0xB7, 0xB7, SIGN_MIDDLE_DOT},
        {0x066A, 0x066A, SIGN_UNIT}, /* the Arabic per cent */
        {0x2019, 0x2019, SIGN_PRIME},
        {0x2030, 0x2031, SIGN_UNIT}, /* per mille, and per ten thousand */
        {0x2032, 0x2032, SIGN_PRIME},
        {0x2308, 0x230B, SIGN_OPERATOR},    /* ceiling and floor */
        {0x27E6, 0x27EF, SIGN_OPERATOR},    /* mathematical brackets */
        {0xFFFC, 0xFFFD, SIGN_PUNCTUATION}, /* stand-ins for what was lost */
        {0x1F300, 0x1FAFF, SIGN_PICTURE},   /* with skin tones, and emoji yet to be assigned */
    };
    for (size_t i = 0; i < COUNT_OF(ranges) && code >= ranges[i].first; i++)
        if (code <= ranges[i].last)
            return ranges[i].kind;
    return SIGN_EDGE;
}

static SignKind kind_of(uint32_t code) {
    utf8proc_category_t category = utf8proc_category((int32_t)code);
    switch (unicode_class(code)) {
    case CLASS_SPACE:
        return SIGN_SPACE;
    case CLASS_MARK:
        return SIGN_SILENT;
    case CLASS_SOLO:
        return SIGN_SOLO;
    case CLASS_WORD:
        if (category >= UTF8PROC_CATEGORY_ND)
            return SIGN_DIGIT;
        return code < FIRST_CYRILLIC ? SIGN_VARIABLE : SIGN_LETTER;
    case CLASS_OTHER:
        break;
    }
    SignKind listed = listed_kind(code);
    if (listed != SIGN_EDGE)
        return listed;
    switch (category) {
    case UTF8PROC_CATEGORY_PD:
        return SIGN_DASH;
    case UTF8PROC_CATEGORY_SM:
        return SIGN_OPERATOR;
    case UTF8PROC_CATEGORY_SC:
        return SIGN_UNIT;
    case UTF8PROC_CATEGORY_SO:
        return SIGN_PICTURE;
    default:
        return SIGN_PUNCTUATION;
    }
}

static void append(Sign *sign, uint32_t code) {
    char bytes[4];
    size_t size = utf8_write(bytes, code);
    if (sign->size + size > sizeof sign->text)
        return;
    memcpy(sign->text + sign->size, bytes, size);
    sign->size += (uint8_t)size;
}

static bool is_in_word(SignKind kind) {
    return kind >= SIGN_DIGIT && kind <= SIGN_SOLO;
}

/* Describes a character that normalises to several. */
static void describe_sequence(Sign *sign, const int32_t *codes, size_t count) {
    bool has_letter = false;
    bool has_digit = false;
    for (size_t i = 0; i < count; i++) {
        SignKind kind = kind_of((uint32_t)codes[i]);
        bool is_symbol = kind >= SIGN_OPERATOR;
        if (i > 0 && (is_symbol || !is_in_word(kind_of((uint32_t)codes[i - 1]))))
            append(sign, ' ');
        if (is_symbol || is_in_word(kind))
            append(sign, sign_spelling((uint32_t)codes[i]));
        sign->symbols += is_symbol;
        has_digit |= kind == SIGN_DIGIT;
        has_letter |= kind != SIGN_DIGIT && is_in_word(kind);
    }
    sign->kind = sign->symbols ? SIGN_COMPOUND
                 : has_letter  ? SIGN_LETTER
                 : has_digit   ? SIGN_DIGIT
                               : SIGN_PUNCTUATION;
    if (sign->kind == SIGN_PUNCTUATION) { /* an ellipsis starts as three points do */
        sign->size = 0;
        append(sign, (uint32_t)codes[0]);
    }
}

Sign sign_describe(uint32_t code) {
    int32_t codes[LONGEST_EXPANSION];
    size_t count = 0;
    size_t all = unicode_fold_character(code, codes);
    if (all == 2 && codes[1] == SIGN_NEGATION)
        codes[0] = (int32_t)unicode_compose_pair((uint32_t)codes[0], SIGN_NEGATION);
    for (size_t i = 0; i < all; i++)
        if (unicode_class((uint32_t)codes[i]) != CLASS_MARK)
            codes[count++] = codes[i];
    Sign sign = {.code = code, .kind = SIGN_SILENT, .is_superscript = sign_is_superscript(code)};
    if (count > 1) {
        describe_sequence(&sign, codes, count);
    } else if (count == 1) {
        sign.kind = (uint8_t)kind_of((uint32_t)codes[0]);
        sign.symbols = 1;
        append(&sign, sign_spelling((uint32_t)codes[0]));
    }
    return sign;
}
