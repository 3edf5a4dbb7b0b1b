/* Most symbols count wherever they stand. A dash, a bracket and their like are also punctuation,
 * and count only where their neighbours make them part of a formula or a smiley.
 *
 * Stored indexes depend on these rules. Changing one needs a new token mode. */
#include "text/symbols.h"

#include "base/utf8.h"
#include "text/unicode.h"

/* How many brackets and signs are looked past for a value. */
enum { LONGEST_PREFIX = 8 };

/* A word, or one other character, next to some place. A word's kind is SIGN_DIGIT if it starts with
 * one, SIGN_VARIABLE if it is one such letter and maybe digits, and else SIGN_LETTER. */
typedef struct {
    SignKind kind;
    char first;       /* of its normal form, for telling ASCII marks apart */
    bool touches;     /* no space lies between it and that place */
    bool counts;      /* it is before the place, and a symbol that may be part of a formula */
    const char *rest; /* its far side */
} Adjacent;

/* ---- Looking around ---- */

static inline Character character_at(const SymbolFinder *finder, const char *at) {
    return (uint8_t)*at < 0x80 ? (Character){(uint8_t)*at, 1, false} : utf8_read(at, finder->end);
}

static inline Character character_before(const SymbolFinder *finder, const char *at) {
    const char *from = at - 1;
    while (from > finder->start && at - from < 4 && (uint8_t)*from >> 6 == 2)
        from--;
    Character character = character_at(finder, from);
    return from + character.size == at ? character : character_at(finder, at - 1);
}

static inline bool joins_word(SignKind kind) {
    return kind >= SIGN_SILENT && kind <= SIGN_LETTER;
}

/* Moves `at` over one character and returns its sign, or NULL at the edge of the text. */
static inline const Sign *step(const SymbolFinder *finder, const char **at, bool is_forward) {
    if (*at == (is_forward ? finder->end : finder->start))
        return NULL;
    Character character = is_forward ? character_at(finder, *at) : character_before(finder, *at);
    *at += is_forward ? character.size : -character.size;
    return sign_of(finder->table, character.code);
}

/* Whether the superscript at `at` is the first of a run, which implies a ^ before it. */
static bool starts_exponent(const SymbolFinder *finder, const char *at) {
    return at == finder->start || !sign_is_superscript(character_before(finder, at).code);
}

/* Takes in the rest of a word, of which the neighbour has the nearest character. */
static inline void extend_word(const SymbolFinder *finder, Adjacent *word, bool is_raised,
                               bool is_forward) {
    size_t letters = word->kind != SIGN_DIGIT;
    const Sign *sign;
    for (const char *at = word->rest;
         (sign = step(finder, &at, is_forward)) && joins_word(sign->kind); word->rest = at) {
        if (sign->is_superscript != is_raised && sign->is_superscript == is_forward)
            break; /* a ^ lies between */
        is_raised = sign->is_superscript;
        if (sign->kind == SIGN_SILENT)
            continue;
        letters += sign->kind != SIGN_DIGIT;
        if (!is_forward)
            word->kind = sign->kind;
    }
    if (word->kind == SIGN_VARIABLE && letters > 1)
        word->kind = SIGN_LETTER;
}

static inline Adjacent neighbour(const SymbolFinder *finder, const char *at, bool is_forward) {
    Adjacent next = {.kind = SIGN_EDGE, .touches = true, .rest = at};
    for (const Sign *sign; (sign = step(finder, &next.rest, is_forward)); at = next.rest) {
        if (is_forward && sign->is_superscript && starts_exponent(finder, at))
            return (Adjacent){SIGN_OPERATOR, '^', next.touches, false, at};
        next.touches &= sign->kind != SIGN_SPACE;
        if (sign->kind == SIGN_SPACE || sign->kind == SIGN_SILENT)
            continue;
        next.kind = sign->kind;
        next.first = sign->text[0];
        next.counts = !is_forward && finder->last_end && next.rest < finder->last_end;
        if (joins_word(next.kind))
            extend_word(finder, &next, sign->is_superscript, is_forward);
        return next;
    }
    next.touches = false;
    return next;
}

static Adjacent after(const SymbolFinder *finder, const char *at) {
    return neighbour(finder, at, true);
}

static Adjacent before(const SymbolFinder *finder, const char *at) {
    return neighbour(finder, at, false);
}

static bool is_word(Adjacent item) {
    return item.kind >= SIGN_DIGIT && item.kind <= SIGN_SOLO;
}

static bool is_operand(Adjacent item) {
    return item.kind == SIGN_DIGIT || item.kind == SIGN_VARIABLE || item.kind == SIGN_COMPOUND;
}

static bool ends_value(Adjacent left) {
    return is_operand(left) || left.counts;
}

static Adjacent past_prefix(const SymbolFinder *finder, Adjacent item) {
    for (int i = 0; i < LONGEST_PREFIX &&
                    (item.kind == SIGN_OPEN || item.kind == SIGN_DASH || item.kind == SIGN_UNIT);
         i++)
        item = after(finder, item.rest);
    Adjacent next = item.kind == SIGN_POINT ? after(finder, item.rest) : item;
    return next.touches && next.kind == SIGN_DIGIT ? next : item;
}

/* As in 3, x, -(2, $5 and cos(. */
static bool starts_value(const SymbolFinder *finder, Adjacent right) {
    Adjacent item = past_prefix(finder, right);
    if (item.kind != SIGN_LETTER)
        return is_operand(item) || item.kind == SIGN_OPERATOR;
    Adjacent next = after(finder, item.rest);
    return next.touches && next.first == '(';
}

/* Whether it would count as an operator, if a value stood before it. */
static bool continues_formula(const SymbolFinder *finder, Adjacent right) {
    if (right.kind != SIGN_DASH && right.kind != SIGN_STAR && right.kind != SIGN_SLASH &&
        right.kind != SIGN_MIDDLE_DOT)
        return right.kind == SIGN_OPERATOR;
    Adjacent next = after(finder, right.rest);
    return starts_value(finder, next.kind == SIGN_STAR ? after(finder, next.rest) : next);
}

/* ---- The marks that are also punctuation ---- */

/* As in 3 - 7, -3 and A-, but not X-ray, COVID-19 or a dash between clauses. */
static bool dash_counts(const SymbolFinder *finder, Adjacent left, Adjacent right) {
    if (left.touches && is_operand(left) &&
        !(right.touches && (is_word(right) || right.kind == SIGN_DASH)))
        return true;
    bool may_be_sign = !left.touches || left.kind == SIGN_OPEN || left.kind == SIGN_COMMA ||
                       left.kind == SIGN_COLON || left.kind == SIGN_SOLO;
    return (ends_value(left) || (may_be_sign && right.touches && right.kind != SIGN_DASH)) &&
           starts_value(finder, right);
}

/* Decides for a whole run of stars, and moves on to its end if it does not count. Stars that wrap
 * words touch them on one side only, and a bullet starts the text. */
static bool stars_count(SymbolFinder *finder, Adjacent left, Adjacent right) {
    const char *run_end = finder->at;
    for (; right.kind == SIGN_STAR && right.touches; right = after(finder, run_end))
        run_end = right.rest;
    bool is_bullet = left.kind == SIGN_EDGE && run_end == finder->at && right.kind != SIGN_STAR &&
                     right.kind != SIGN_EDGE;
    bool stands_alone =
        !left.touches && !(right.touches && right.kind != SIGN_COMMA && right.first != '.');
    bool joins = left.touches && right.touches && is_word(left) && is_word(right) &&
                 left.kind != SIGN_SOLO && right.kind != SIGN_SOLO;
    if ((stands_alone && !is_bullet) || joins ||
        (ends_value(left) && starts_value(finder, right))) {
        finder->stars_end = run_end;
        return true;
    }
    finder->at = run_end;
    return false;
}

/* As in 1.5 and .5, but not No.5 or ...5. */
static bool point_counts(Adjacent left, Adjacent right) {
    return right.touches && right.kind == SIGN_DIGIT &&
           (!left.touches || left.kind == SIGN_DIGIT || left.kind == SIGN_OPEN ||
            left.kind == SIGN_DASH || left.counts);
}

/* As in != and 5! / 3!. At the end of a sentence a factorial cannot be told from a shout. */
static bool bang_counts(const SymbolFinder *finder, Adjacent left, Adjacent right) {
    bool is_negated =
        right.rest < finder->end && character_at(finder, right.rest).code == SIGN_NEGATION;
    return (right.touches && right.first == '=' && !is_negated) ||
           (left.touches && (is_operand(left) || (left.counts && left.kind == SIGN_CLOSE)) &&
            (right.first == '?' || continues_formula(finder, right)));
}

/* As in f'(x) and y'' = 0. */
static bool prime_counts(Adjacent left, Adjacent right) {
    return left.touches &&
           (left.kind == SIGN_VARIABLE || (left.counts && left.kind == SIGN_PRIME)) &&
           (right.kind == SIGN_OPERATOR ||
            (right.touches && (right.kind == SIGN_OPEN || right.kind == SIGN_PRIME)));
}

/* As in 2 * (, f(, (9 + and [0, 1. */
static bool opening_counts(const SymbolFinder *finder, Adjacent left, Adjacent right) {
    if ((left.touches && ends_value(left)) ||
        (left.counts && left.kind != SIGN_UNIT && left.kind != SIGN_CLOSE))
        return true;
    Adjacent first = past_prefix(finder, right);
    if (!is_operand(first))
        return false;
    Adjacent next = after(finder, first.rest);
    if (next.kind == SIGN_POINT && point_counts(first, after(finder, next.rest)))
        next = after(finder, after(finder, next.rest).rest);
    return next.kind == SIGN_COMMA ? starts_value(finder, after(finder, next.rest))
                                   : continues_formula(finder, next);
}

/* Closes the innermost bracket. It counts if that did, or holds an operator, or a formula goes on.
 */
static bool closing_counts(SymbolFinder *finder, Adjacent left, Adjacent right) {
    if (finder->depth == 0)
        return false;
    bool counts = finder->brackets & 1;
    finder->brackets >>= 1;
    finder->depth--;
    return counts || (ends_value(left) && continues_formula(finder, right));
}

/* Whether a bracket or slash between these is the mouth of :) ;-( :'( or :/. */
static bool is_mouth(const SymbolFinder *finder, Adjacent left, Adjacent right) {
    if (left.touches && (left.kind == SIGN_DASH || left.kind == SIGN_PRIME))
        left = before(finder, left.rest);
    return left.touches && (left.first == ':' || left.first == ';') &&
           !(right.touches && (is_word(right) || right.kind == SIGN_SLASH));
}

static bool counts_in_formula(SymbolFinder *finder, SignKind kind, Adjacent left, Adjacent right) {
    bool counts = false;
    switch (kind) {
    case SIGN_DASH:
        return dash_counts(finder, left, right);
    case SIGN_STAR:
        return stars_count(finder, left, right);
    case SIGN_SLASH:
        return ends_value(left) || starts_value(finder, right);
    case SIGN_POINT:
        return point_counts(left, right);
    case SIGN_COLON:
        return left.kind == SIGN_DIGIT && right.kind == SIGN_DIGIT && left.touches == right.touches;
    case SIGN_MIDDLE_DOT:
        return ends_value(left) && starts_value(finder, right);
    case SIGN_BANG:
        return bang_counts(finder, left, right);
    case SIGN_PRIME:
        return prime_counts(left, right);
    case SIGN_OPEN:
        counts = opening_counts(finder, left, right);
        finder->brackets = finder->brackets << 1 | counts;
        finder->depth++;
        return counts;
    default:
        return closing_counts(finder, left, right);
    }
}

/* ---- The search ---- */

typedef enum { MARK_IGNORED, MARK_ALONE, MARK_IN_FORMULA } MarkRole;

/* The mark is from `from` up to the finder's place. */
static MarkRole role_of(SymbolFinder *finder, SignKind kind, const char *from) {
    if (kind >= SIGN_OPERATOR || (finder->stars_end && from < finder->stars_end))
        return kind == SIGN_PICTURE ? MARK_ALONE : MARK_IN_FORMULA;
    /* The commonest case by far is the end of a sentence. */
    if (kind == SIGN_POINT && (finder->at == finder->end || *finder->at == ' '))
        return MARK_IGNORED;
    Adjacent left = before(finder, from);
    Adjacent right = after(finder, finder->at);
    if ((kind == SIGN_OPEN || kind == SIGN_CLOSE || kind == SIGN_SLASH) &&
        is_mouth(finder, left, right))
        return MARK_ALONE;
    return counts_in_formula(finder, kind, left, right) ? MARK_IN_FORMULA : MARK_IGNORED;
}

/* Moves past what clings to a symbol, such as an emoji's variation selector. */
static void take_silent(SymbolFinder *finder, Sign *sign) {
    while (finder->at < finder->end && (uint8_t)*finder->at >= 0x80) {
        Character character = utf8_read(finder->at, finder->end);
        if (sign_of(finder->table, character.code)->kind != SIGN_SILENT)
            return;
        if (character.code == SIGN_NEGATION && sign->kind == SIGN_OPERATOR)
            *sign = sign_describe(unicode_compose_pair(
                utf8_read(sign->text, sign->text + sign->size).code, SIGN_NEGATION));
        finder->saw_stray_byte |= character.is_stray;
        finder->at += character.size;
    }
}

/* Returns the first byte that may start a symbol. */
static inline const char *skip_plain(const char *at, const char *end) {
    static const bool is_mark[UINT8_MAX + 1] = {
        ['!'] = 1, ['#'] = 1, ['$'] = 1, ['%'] = 1, ['\''] = 1, ['('] = 1, [')'] = 1, ['*'] = 1,
        ['+'] = 1, ['-'] = 1, ['.'] = 1, ['/'] = 1, [':'] = 1,  ['<'] = 1, ['='] = 1, ['>'] = 1,
        ['['] = 1, [']'] = 1, ['^'] = 1, ['{'] = 1, ['|'] = 1,  ['}'] = 1, ['~'] = 1};
    while (at < end && (uint8_t)*at < 0x80 && !is_mark[(uint8_t)*at])
        at++;
    return at;
}

SymbolFinder symbols_in(SignTable *table, Slice text) {
    return (SymbolFinder){
        .table = table, .start = text.data, .at = text.data, .end = text.data + text.size};
}

bool symbol_next(SymbolFinder *finder, Symbol *symbol) {
    while ((finder->at = skip_plain(finder->at, finder->end)) < finder->end) {
        const char *from = finder->at;
        Character character = character_at(finder, from);
        const Sign *sign = sign_of(finder->table, character.code);
        if (sign->is_superscript && from != finder->raised && starts_exponent(finder, from)) {
            finder->brackets |= 1;
            finder->raised = from;
            *symbol = (Symbol){{from, 0}, *sign_of(finder->table, '^')};
            return true;
        }
        finder->at += character.size;
        if (sign->kind < SIGN_DASH)
            continue;
        symbol->sign = *sign;
        SignKind kind = sign->kind;
        MarkRole role = role_of(finder, kind, from);
        if (role == MARK_IGNORED)
            continue;
        finder->saw_stray_byte |= character.is_stray;
        take_silent(finder, &symbol->sign);
        if (role == MARK_IN_FORMULA) {
            finder->last_end = finder->at;
            finder->brackets |= kind == SIGN_OPERATOR || kind == SIGN_STAR;
        }
        symbol->span = (Slice){from, (size_t)(finder->at - from)};
        return true;
    }
    return false;
}

void symbols_blank_others(SignTable *table, Slice text, bool keeps_symbols, char *copy) {
    SymbolFinder finder = symbols_in(table, text);
    for (const char *at = finder.start; at < finder.end;) {
        Symbol symbol;
        if (!keeps_symbols || !symbol_next(&finder, &symbol))
            symbol.span = (Slice){finder.end, 0};
        while (at < symbol.span.data) {
            Character character = character_at(&finder, at);
            SignKind kind = sign_of(table, character.code)->kind;
            if (kind >= SIGN_COMMA && kind != SIGN_COMPOUND)
                memset(copy + (at - finder.start), ' ', character.size);
            at += character.size;
        }
        at += symbol.span.size;
    }
}
