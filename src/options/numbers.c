#include "options/numbers.h"

#include <strings.h>

enum { MAX_PLACES = 18, MAX_EXPONENT = 9999 };

/* With this bound, neither a further digit nor a suffix overflows. */
#define MAX_DIGITS ((uint128)1 << 80)

/* digits x 10^exponent, where the digits do not end in 0. */
typedef struct {
    uint128 digits;
    long exponent;
    const char *rest;
} Decimal;

static bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

static bool read_exponent(Decimal *number) {
    const char *at = number->rest;
    if (*at != 'e' && *at != 'E')
        return true;
    bool is_negative = at[1] == '-';
    at += 1 + (is_negative || at[1] == '+');
    if (!is_digit(*at))
        return false;
    long exponent = 0;
    for (; is_digit(*at) && exponent <= MAX_EXPONENT; at++)
        exponent = exponent * 10 + (*at - '0');
    number->exponent += is_negative ? -exponent : exponent;
    number->rest = at;
    return exponent <= MAX_EXPONENT;
}

static bool read_decimal(const char *at, Decimal *number) {
    *number = (Decimal){0};
    bool has_digit = false, has_point = false;
    long zeros = 0; /* read, and not yet in the digits */
    for (at += *at == '+';; at++) {
        if (*at == '.' && !has_point) {
            has_point = true;
        } else if (is_digit(*at)) {
            has_digit = true;
            number->exponent -= has_point;
            zeros++;
            for (; *at != '0' && zeros > 0 && number->digits < MAX_DIGITS; zeros--)
                number->digits *= 10;
            number->digits += (unsigned)(*at - '0');
        } else if (*at != '_' || !has_digit || !is_digit(at[1])) {
            break;
        }
    }
    number->exponent += zeros;
    number->rest = at;
    return has_digit && number->digits < MAX_DIGITS && read_exponent(number);
}

bool parse_ratio(const char *text, Ratio *ratio) {
    Decimal number;
    if (!read_decimal(text, &number) || *number.rest || number.exponent > 0 ||
        number.exponent < -MAX_PLACES)
        return false;
    uint64_t denominator = 1;
    for (; number.exponent < 0; number.exponent++)
        denominator *= 10;
    if (number.digits == 0 || number.digits > denominator)
        return false;
    *ratio = (Ratio){(uint64_t)number.digits, denominator};
    return true;
}

bool parse_chance(const char *text, double *chance) {
    Decimal number;
    if (!read_decimal(text, &number) || *number.rest)
        return false;
    double value = (double)number.digits / pow(10, (double)-number.exponent);
    if (!(value > 0 && value < 1))
        return false;
    *chance = value;
    return true;
}

/* Reads a number and any suffix, each a power of `base`, and sets `value` to it rounded down.
 * Returns the rest of the text, or NULL if the value is too large or `must_be_whole` and is not. */
static const char *read_scaled(const char *text, unsigned base, bool must_be_whole,
                               uint64_t *value) {
    static const char suffixes[] = "KkMmGgTt";
    Decimal number;
    if (!read_decimal(text, &number))
        return NULL;
    const char *suffix = *number.rest ? strchr(suffixes, *number.rest) : NULL;
    for (long power = suffix ? (suffix - suffixes) / 2 + 1 : 0; power > 0; power--)
        number.digits *= base;
    for (; number.exponent < 0; number.exponent++, number.digits /= 10)
        if (must_be_whole && number.digits % 10 != 0)
            return NULL;
    for (; number.exponent > 0 && number.digits <= UINT64_MAX; number.exponent--)
        number.digits *= 10;
    *value = (uint64_t)number.digits;
    return number.digits <= UINT64_MAX ? number.rest + (suffix != NULL) : NULL;
}

bool parse_count(const char *text, uint64_t least, uint64_t most, uint64_t *count) {
    uint64_t value = 0;
    const char *rest = read_scaled(text, 1000, true, &value);
    if (!rest || *rest || value < least || value > most)
        return false;
    *count = value;
    return true;
}

bool parse_size(const char *text, uint64_t *bytes) {
    uint64_t value = 0;
    const char *rest = read_scaled(text, 1024, false, &value);
    if (!rest || value == 0 || (*rest && strcasecmp(rest + (*rest == 'i'), "B") != 0))
        return false;
    *bytes = value;
    return true;
}
