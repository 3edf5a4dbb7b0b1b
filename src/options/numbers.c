#include "options/numbers.h"

#include <strings.h>

enum { MOST_PLACES = 18, MOST_EXPONENT = 9999 };

/* With this bound, neither a further digit nor a suffix overflows. */
#define MOST_DIGITS ((uint128)1 << 80)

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
    for (; is_digit(*at) && exponent <= MOST_EXPONENT; at++)
        exponent = exponent * 10 + (*at - '0');
    number->exponent += is_negative ? -exponent : exponent;
    number->rest = at;
    return exponent <= MOST_EXPONENT;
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
            for (; *at != '0' && zeros > 0 && number->digits < MOST_DIGITS; zeros--)
                number->digits *= 10;
            number->digits += (unsigned)(*at - '0');
        } else if (*at != '_' || !has_digit || !is_digit(at[1])) {
            break;
        }
    }
    number->exponent += zeros;
    number->rest = at;
    return has_digit && number->digits < MOST_DIGITS && read_exponent(number);
}

bool parse_ratio(const char *text, Ratio *ratio) {
    Decimal number;
    if (!read_decimal(text, &number) || *number.rest || number.exponent > 0 ||
        number.exponent < -MOST_PLACES)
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

/* Applies any suffix, each a power of `base`. */
static bool read_scaled(const char *text, unsigned base, Decimal *number) {
    static const char suffixes[] = "KkMmGgTt";
    if (!read_decimal(text, number))
        return false;
    const char *suffix = *number->rest ? strchr(suffixes, *number->rest) : NULL;
    for (long power = suffix ? (suffix - suffixes) / 2 + 1 : 0; power > 0; power--)
        number->digits *= base;
    number->rest += suffix != NULL;
    return true;
}

/* Rounds down, and says whether that lost anything. False if the result is too large. */
static bool to_integer(Decimal number, uint64_t *value, bool *is_whole) {
    *is_whole = true;
    for (; number.exponent < 0; number.exponent++, number.digits /= 10)
        *is_whole &= number.digits % 10 == 0;
    for (; number.exponent > 0 && number.digits <= UINT64_MAX; number.exponent--)
        number.digits *= 10;
    *value = (uint64_t)number.digits;
    return number.digits <= UINT64_MAX;
}

bool parse_count(const char *text, uint64_t *count) {
    Decimal number;
    uint64_t value = 0;
    bool is_whole = false;
    if (!read_scaled(text, 1000, &number) || *number.rest ||
        !to_integer(number, &value, &is_whole) || !is_whole)
        return false;
    *count = value;
    return true;
}

bool parse_size(const char *text, uint64_t *bytes) {
    Decimal number;
    uint64_t value = 0;
    bool is_whole = false;
    if (!read_scaled(text, 1024, &number) || !to_integer(number, &value, &is_whole) || value == 0)
        return false;
    if (*number.rest && strcasecmp(number.rest + (*number.rest == 'i'), "B") != 0)
        return false;
    *bytes = value;
    return true;
}
